#include "io/foreign_formats.h"
#include <array>
#include "core/error.h"
#include "core/files.h"
#include "core/process.h"
#include "core/text.h"

namespace slamlab {

namespace {

struct ForeignFormat {
  std::string_view magic;
  const char* name;
  const char* cure;  ///< {0} is the file, and {1} the same without its extension.
};

constexpr std::array foreign_formats = std::to_array<ForeignFormat>({
    {"ASTM-E57", "an E57 scan", "convert it: pdal translate {0} {1}.las"},
    {"version https://git-lfs", "a Git LFS pointer", "fetch the file: git lfs pull"},
    {"PK\x03\x04", "a ZIP archive", "unpack it: unzip {0}"},
    {"\xD0\xCF\x11\xE0", "an Office document",
     "convert it: soffice --headless --convert-to csv {0}"},
    {"\x1F\x8B", "packed with gzip", "unpack it: gunzip -k {0}"},
    {"BZh9", "packed with bzip2", "unpack it: bunzip2 -k {0}"},
    {"\xFD\x37zXZ", "packed with xz", "unpack it: unxz -k {0}"},
    {"\x28\xB5\x2F\xFD", "packed with zstd", "unpack it: unzstd {0}"},
    {"7z\xBC\xAF", "a 7-Zip archive", "unpack it: 7z x {0}"},
    {"Rar!", "a RAR archive", "unpack it: unrar x {0}"},
    {"\x93NUMPY", "a NumPy array",
     "convert it: python3 -c 'import sys, numpy; numpy.savetxt(sys.argv[2], "
     "numpy.load(sys.argv[1]))' {0} {1}.txt"},
    {"PAR1", "a Parquet table",
     "convert it: python3 -c 'import sys, pandas; "
     "pandas.read_parquet(sys.argv[1]).to_csv(sys.argv[2])' {0} {1}.csv"},
    {"\x89HDF", "an HDF5 file", "list its tables with h5ls {0}, and write one out with h5dump -d"},
    {"MATLAB ", "a MATLAB file", "save its matrix with writematrix()"},
    {"ULog\x01", "a PX4 log", "convert it: ulog2csv {0}"},
    {"\xB5\x62\x01", "a u-blox log", "convert it: gpsdecode < {0}, or log NMEA"},
    {"\xD4\xC3\xB2\xA1", "a packet capture",
     "decode it into a bag or scans with the LiDAR's driver"},
    {"\x0A\x0D\x0D\x0A\x1C", "a packet capture",
     "convert it: editcap -F pcap {0} {1}.pcap, for the LiDAR's driver"},
    {"ISO-10303-21", "a STEP or IFC model",
     "an IFC model is a scene's mesh, under a name that ends in .ifc"},
    {"\x89PNG", "a PNG image", "a map is read by its .yaml"},
    {"\xFF\xD8\xFF", "a JPEG image", "a map is read by its .yaml"},
    {"%PDF-", "a PDF document", "export the data from the program that made it"},
});

void refuse_by_magic(const std::filesystem::path& file, std::string_view start) {
  const auto refuse = [&](const char* name, const char* cure) {
    throw InputError(
        "{}: is {}, which is not read; {}", file.string(), name,
        fmt::format(fmt::runtime(cure), shell_line({file.string()}),
                    shell_line({std::filesystem::path(file).replace_extension().string()})));
  };
  constexpr size_t point_format_at = 104;
  if (start.starts_with("LASF") && start.size() > point_format_at &&
      (start[point_format_at] & 0xC0) != 0)
    refuse("compressed LAS (LAZ)",
           "expand it: laszip -i {0} -o {1}.las, or pdal translate {0} {1}.las");
  if (start.starts_with("PK\x03\x04") &&
      (extension_of(file) == ".xlsx" || extension_of(file) == ".ods"))
    refuse("a spreadsheet", "convert it: soffice --headless --convert-to csv {0}");
  for (const ForeignFormat& format : foreign_formats) {
    if (start.starts_with(format.magic)) refuse(format.name, format.cure);
  }
}

}  // namespace

void refuse_foreign_format(const std::filesystem::path& file) {
  if (std::filesystem::is_regular_file(file)) refuse_by_magic(file, read_start(file, 128));
}

std::string read_plain_text(const std::filesystem::path& file) {
  std::string bytes = read_bytes(file, limits::text_file_bytes);
  refuse_by_magic(file, bytes);
  std::string text = decode_text(std::move(bytes));
  if (is_binary(std::string_view(text).substr(0, 512)))
    throw InputError(
        "{}: found binary data of no format that is read here, expected text. UTF-16 and UTF-32 "
        "need a byte-order mark",
        file.string());
  return text;
}

}  // namespace slamlab
