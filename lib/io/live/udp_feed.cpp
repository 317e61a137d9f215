#include "io/live/udp_feed.h"

#include <netdb.h>
#include <sys/socket.h>
#include <unistd.h>
#include <system_error>

#include "core/error.h"
#include "core/text.h"
#include "io/bytes.h"
#include "io/live/pacer.h"

namespace slamlab {

namespace {

/// Not connected, so that it goes on while nobody listens, as a device does.
class UdpSender {
 public:
  explicit UdpSender(const std::string& address) {
    const size_t colon = address.rfind(':');
    const std::string port = colon == std::string::npos ? "" : address.substr(colon + 1);
    const long number = std::strtol(port.c_str(), nullptr, 10);
    if (colon == 0 || std::to_string(number) != port || number < 1 || number > UINT16_MAX)
      throw InputError(
          "--to: found 'udp://{}', expected a host and a port, as in udp://127.0.0.1:2368",
          address);
    const addrinfo hints{
        .ai_flags = AI_NUMERICSERV, .ai_family = AF_INET, .ai_socktype = SOCK_DGRAM};
    addrinfo* found = nullptr;
    if (const int error =
            getaddrinfo(address.substr(0, colon).c_str(), port.c_str(), &hints, &found))
      throw InputError("--to: {}: {}", address.substr(0, colon), gai_strerror(error));
    target_ = *found->ai_addr;
    freeaddrinfo(found);
    socket_ = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    const int allowed = 1;
    setsockopt(socket_, SOL_SOCKET, SO_BROADCAST, &allowed, sizeof allowed);
  }
  UdpSender(const UdpSender&) = delete;
  UdpSender& operator=(const UdpSender&) = delete;
  ~UdpSender() { close(socket_); }

  void send(std::string_view payload) const {
    if (sendto(socket_, payload.data(), payload.size(), 0, &target_, sizeof target_) < 0)
      throw std::system_error(errno, std::generic_category(), "cannot send a packet");
  }

 private:
  sockaddr target_{};
  int socket_ = -1;
};

/// Empty unless the Ethernet frame holds UDP over IPv4.
std::string_view udp_payload(std::string_view frame) {
  constexpr size_t ethernet_bytes = 14, udp_bytes = 8, protocol_offset = 9;
  constexpr char udp = 17;
  if (frame.size() < ethernet_bytes + 20 || frame[12] != 8 || frame[13] != 0 ||
      frame[ethernet_bytes + protocol_offset] != udp)
    return {};
  const size_t ip_bytes = size_t{4} * (frame[ethernet_bytes] & 0xF);
  return frame.substr(std::min(frame.size(), ethernet_bytes + ip_bytes + udp_bytes));
}

}  // namespace

std::string play_packets(const std::filesystem::path& capture, const std::string& address,
                         double rate) try {
  constexpr size_t file_header_bytes = 24, record_header_bytes = 16;
  const UdpSender sender(address);
  InputFile file(capture);
  const auto header = ByteReader(file.read(0, file_header_bytes)).read<std::array<uint32_t, 6>>();
  if (header[0] != 0xA1B2C3D4 || header[5] != 1)
    throw DamagedData("is no pcap file of Ethernet frames with times in microseconds");
  Pacer pacer(rate);
  for (uint64_t offset = file_header_bytes; offset < file.size();) {
    const auto [seconds, microseconds, size, original_size] =
        ByteReader(file.read(offset, record_header_bytes)).read<std::array<uint32_t, 4>>();
    offset += record_header_bytes;
    const std::string_view payload = udp_payload(ByteReader(file.read(offset, size)).take(size));
    offset += size;
    if (payload.empty()) continue;
    pacer.wait_until(Time(std::chrono::seconds(seconds) + std::chrono::microseconds(microseconds)));
    sender.send(payload);
  }
  return pacer.summary("packet");
} catch (const DamagedData& error) {
  throw InputError("{}: {}", capture.string(), error.what());
}

}  // namespace slamlab
