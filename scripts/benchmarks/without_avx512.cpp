// Preloaded into a program, this hides AVX-512 from it, so that one machine measures both widths of
// vector. Linux makes each CPUID instruction fault, and a handler answers in its place.

#include <asm/prctl.h>
#include <cpuid.h>
#include <sys/syscall.h>
#include <ucontext.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstring>

namespace {

bool allow_cpuid(bool is_allowed) {
  return syscall(SYS_arch_prctl, ARCH_SET_CPUID, is_allowed ? 1 : 0) == 0;
}

void answer_cpuid(int /*signal*/, siginfo_t* fault, void* context) {
  constexpr unsigned extended_features = 7;
  constexpr unsigned avx512 = bit_AVX512F | bit_AVX512DQ | bit_AVX512CD | bit_AVX512BW |
                              static_cast<unsigned>(bit_AVX512VL);
  greg_t* const registers = static_cast<ucontext_t*>(context)->uc_mcontext.gregs;
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the register holds an address.
  const auto* const instruction = reinterpret_cast<const char*>(registers[REG_RIP]);
  if (fault->si_code != SI_KERNEL || std::memcmp(instruction, "\x0f\xa2", 2) != 0) {
    std::signal(SIGSEGV, SIG_DFL);
    return;
  }
  const auto leaf = static_cast<unsigned>(registers[REG_RAX]);
  const auto subleaf = static_cast<unsigned>(registers[REG_RCX]);
  unsigned a = 0, b = 0, c = 0, d = 0;
  allow_cpuid(true);
  __cpuid_count(leaf, subleaf, a, b, c, d);
  allow_cpuid(false);
  registers[REG_RAX] = a;
  registers[REG_RBX] = leaf == extended_features && subleaf == 0 ? b & ~avx512 : b;
  registers[REG_RCX] = c;
  registers[REG_RDX] = d;
  registers[REG_RIP] += 2;
}

void nothing() {}

}  // namespace

/// A program picks its vectorised functions while it is being linked, before any constructor runs.
/// Only another such choice, in a library that is linked first, comes earlier.
extern "C" void (*hide_avx512())() {
  struct sigaction action {};
  action.sa_sigaction = answer_cpuid;
  action.sa_flags = SA_SIGINFO;
  if (sigaction(SIGSEGV, &action, nullptr) != 0 || !allow_cpuid(false)) _exit(ENOTSUP);
  return nothing;
}

[[gnu::ifunc("hide_avx512")]] static void chosen_at_link_time();

[[gnu::constructor]] static void force_the_choice() {
  chosen_at_link_time();
}
