#include <tiffio.h>
#include <algorithm>
#include <cmath>
#include <memory>
#include "core/error.h"
#include "core/text.h"
#include "io/bytes.h"
#include "io/geo/terrain_file.h"

namespace slamlab {

namespace {

constexpr uint32_t pixel_scale_tag = 33550, tie_point_tag = 33922, matrix_tag = 34264,
                   geo_keys_tag = 34735, no_data_tag = 42113;

class GeoTiff {
 public:
  explicit GeoTiff(const std::filesystem::path& file)
      : name_(file.string()), tiff_(nullptr, TIFFClose) {
    // libtiff would complain of GeoTIFF's tags, which it reads without knowing them.
    TIFFSetWarningHandler(nullptr);
    TIFFSetErrorHandler(nullptr);
    tiff_.reset(TIFFOpen(file.c_str(), "r"));
    if (!tiff_) fail("it is damaged, or is no TIFF");
  }

  TerrainFile read() {
    TerrainFile terrain{.system = StatedSystem::from_geo_keys(geo_keys())};
    terrain.grid.resize(field<uint32_t>(TIFFTAG_IMAGEWIDTH), field<uint32_t>(TIFFTAG_IMAGELENGTH),
                        name_);
    read_heights(terrain.grid, place(terrain.grid));
    return terrain;
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const {
    throw InputError("{}: cannot be read as a GeoTIFF of heights: {}", name_, cause);
  }

  template <typename Value>
  Value field(uint32_t tag) const {
    Value value = 0;
    TIFFGetFieldDefaulted(tiff_.get(), tag, &value);
    return value;
  }

  template <typename Value>
  std::span<const Value> list(uint32_t tag, TIFFDataType type) const {
    const TIFFField* found = TIFFFindField(tiff_.get(), tag, type);
    if (found == nullptr) return {};
    uint32_t count = 0;
    const Value* values = nullptr;
    if (TIFFFieldPassCount(found) != 0) {
      TIFFGetField(tiff_.get(), tag, &count, &values);
    } else if (type == TIFF_ASCII && TIFFGetField(tiff_.get(), tag, &values) != 0) {
      count = static_cast<uint32_t>(std::strlen(reinterpret_cast<const char*>(values)));
    }
    return {values, count};
  }

  std::span<const uint16_t> geo_keys() const { return list<uint16_t>(geo_keys_tag, TIFF_SHORT); }

  /// Returns whether the image's first row is the northernmost.
  bool place(HeightGrid& grid) const {
    const auto scale = list<double>(pixel_scale_tag, TIFF_DOUBLE),
               tie = list<double>(tie_point_tag, TIFF_DOUBLE),
               matrix = list<double>(matrix_tag, TIFF_DOUBLE);
    std::array<double, 2> corner{}, step{};
    if (scale.size() >= 2 && tie.size() >= 6) {
      step = {scale[0], -scale[1]};
      corner = {tie[3] - tie[0] * step[0], tie[4] - tie[1] * step[1]};
    } else if (matrix.size() == 16 && matrix[1] == 0 && matrix[4] == 0) {
      step = {matrix[0], matrix[5]};
      corner = {matrix[3], matrix[7]};
    }
    if (!(step[0] > 0 && std::abs(step[1]) > 0))
      fail("it does not say where it lies, or it is rotated");
    constexpr uint16_t raster_type_key = 1025, pixel_is_point = 2;
    const double centre = geo_key(geo_keys(), raster_type_key) == pixel_is_point ? 0 : 0.5;
    grid.step = {step[0], std::abs(step[1])};
    grid.first = {corner[0] + centre * step[0],
                  corner[1] + (centre + (step[1] < 0 ? grid.rows - 1 : 0)) * step[1]};
    return step[1] < 0;
  }

  ScalarType sample_type() const {
    using enum ScalarType;
    const auto bits = field<uint16_t>(TIFFTAG_BITSPERSAMPLE),
               format = field<uint16_t>(TIFFTAG_SAMPLEFORMAT);
    if (field<uint16_t>(TIFFTAG_SAMPLESPERPIXEL) != 1)
      fail("it has several bands, as a picture has");
    const auto types = format == SAMPLEFORMAT_IEEEFP ? std::array{f32, f64, f64}
                       : format == SAMPLEFORMAT_INT  ? std::array{i8, i16, i32}
                                                     : std::array{u8, u16, u32};
    for (const ScalarType type : types) {
      if (8 * size_of(type) == bits) return type;
    }
    fail(fmt::format("its samples have {} bits", bits));
  }

  void read_heights(HeightGrid& grid, bool is_north_first) const {
    TIFF* const tiff = tiff_.get();
    const ScalarType type = sample_type();
    const auto marker = list<char>(no_data_tag, TIFF_ASCII);
    const double no_data = parse_double(trim(std::string(marker.begin(), marker.end()).c_str()))
                               .value_or(NAN);  // NOLINT: it may end in a null.
    const bool is_tiled = TIFFIsTiled(tiff) != 0;
    const size_t width = is_tiled ? field<uint32_t>(TIFFTAG_TILEWIDTH) : grid.columns;
    const size_t height = is_tiled
                              ? field<uint32_t>(TIFFTAG_TILELENGTH)
                              : std::min<size_t>(grid.rows, field<uint32_t>(TIFFTAG_ROWSPERSTRIP));
    if (width * height == 0 || width * height > HeightGrid::max_posts)
      fail("its tiles are empty or huge");
    std::string block(width * height * size_of(type), '\0');
    uint32_t index = 0;
    for (size_t top = 0; top < grid.rows; top += height) {
      for (size_t left = 0; left < grid.columns; left += width) {
        if ((is_tiled ? TIFFReadEncodedTile : TIFFReadEncodedStrip)(
                tiff, index++, block.data(), static_cast<tmsize_t>(block.size())) < 0)
          fail("it is cut short, or its compression is unknown");
        for (size_t i = 0; i < width * height; ++i) {
          const size_t column = left + i % width, row = top + i / width;
          const double value = load_scalar(&block[i * size_of(type)], type);
          if (column < grid.columns && row < grid.rows &&
              static_cast<float>(value) != static_cast<float>(no_data))
            grid.at(column, is_north_first ? grid.rows - 1 - row : row) = value;
        }
      }
    }
  }

  std::string name_;
  std::unique_ptr<TIFF, void (*)(TIFF*)> tiff_;
};

}  // namespace

TerrainFile read_geotiff(const std::filesystem::path& file) {
  return GeoTiff(file).read();
}

}  // namespace slamlab
