#pragma once

#include "formats/manifest.h"
#include "sweep/jobs.h"

namespace slamlab {

struct Rig;

/// What a dataset has of what systems may need.
struct Offer {
  std::set<std::string> features;                            ///< As in Wrapper::needs.
  std::optional<std::vector<std::string>> recorded_formats;  ///< Empty where any can be made.

  /// Empty when the system can run on it.
  std::string why_skipped(const Wrapper& system) const;
};

Offer offer_of(const Rig& rig);

/// Looks at the points only if one of `systems` cares.
Offer offer_of(const RecordingSource& source, const Manifest& manifest,
               const std::vector<Wrapper>& systems);

}  // namespace slamlab
