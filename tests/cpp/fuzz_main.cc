// SPDX-License-Identifier: GPL-3.0-or-later
#include "fuzz.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size)
{
    gr::coop::test::FUZZ_TARGET({bytes, size});
    return 0;
}
