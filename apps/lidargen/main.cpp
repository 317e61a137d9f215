#include <fmt/core.h>

#include "lidargen/commands.h"

int main(int argc, char** argv) {
  using namespace slamlab;
  struct Word {
    std::string name;
    std::string summary;
    void (*describe)(Command);
  };
  // The main form has no command word, so the others are told apart here.
  std::string summary =
      "Turns a scene and a path into sensor data with exact ground truth.\n\nCommands:\n";
  for (const Word& word :
       {Word{"init", "Starts a scene, a path and a matrix from your building and robot.",
             describe_init},
        Word{"list", "Lists the presets and scenes.", describe_list},
        Word{"route", "Plans a drive along roads, or over a floor.", describe_route},
        Word{"preview", "Shows a scene, its path and a few scans on one page.", describe_preview},
        Word{"twin", "Builds a scene of a real place from one drive through it.", describe_twin},
        Word{"play", "Feeds a dataset live, as ROS 2 topics or UDP packets.", describe_play},
        Word{"mount", "Finds the mount between two LiDARs by reflective tape.", describe_mount},
        Word{"calibrate", "Fits a sensor preset to a recording at rest.", describe_calibrate}}) {
    if (argc > 1 && argv[1] == word.name)
      return Command::main(argc - 1, argv + 1, "lidargen " + word.name, word.summary,
                           word.describe);
    summary += fmt::format("  {:<12}{}\n", word.name, word.summary);
  }
  return Command::main(argc, argv, "lidargen", summary, describe_generate);
}
