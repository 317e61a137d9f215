<?xml version="1.0"?>
<robot name="cart" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:macro name="part" params="name xyz type:=fixed">
    <joint name="${name}_joint" type="${type}">
      <parent link="base_link"/>
      <child link="${name}"/>
      <origin xyz="${xyz}"/>
      <axis xyz="0 1 0"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="wheel" params="name y">
    <link name="${name}">
      <visual>
        <origin rpy="${pi / 2} 0 0"/>
        <geometry><cylinder radius="0.08" length="0.04"/></geometry>
      </visual>
    </link>
    <xacro:part name="${name}" xyz="0 ${y} -0.03" type="continuous"/>
  </xacro:macro>

  <link name="base_link">
    <visual><geometry><box size="0.45 0.32 0.16"/></geometry></visual>
  </link>
  <xacro:wheel name="left_wheel" y="0.19"/>
  <xacro:wheel name="right_wheel" y="-0.19"/>

  <link name="imu_link"/>
  <xacro:part name="imu_link" xyz="0 0 0.05"/>
  <link name="tim571_laser"/>
  <xacro:part name="tim571_laser" xyz="0.15 0 0.14"/>
</robot>
