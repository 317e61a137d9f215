#pragma once

#include <filesystem>
#include <string>

namespace slamlab {

/// Sends the UDP payloads of a pcap file to "HOST:PORT", each at its time. Returns a summary.
std::string play_packets(const std::filesystem::path& capture, const std::string& address,
                         double rate);

}  // namespace slamlab
