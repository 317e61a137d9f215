#pragma once

namespace slamlab {

class Stage;

/// A surface from a recording has nothing where that never looked. This says when much of a
/// LiDAR's view goes there.
void warn_of_unseen_views(const Stage& stage);

}  // namespace slamlab
