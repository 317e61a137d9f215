#include "dataset/writers/scan_files.h"

namespace slamlab {

struct PlyWriter final : ScanFilesWriter {
  explicit PlyWriter(const WriterContext& context) : ScanFilesWriter(context, Format::ply) {}

  std::string header(size_t count, const std::vector<CloudField>& fields) const override {
    return ply_header(count, ScalarType::f32, fields);
  }
};

extern const OutputFormat ply_format{Format::ply, open_writer<PlyWriter>,
                                     PlyWriter::bytes_per_point};

}  // namespace slamlab
