// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/table.h"

#include "dsp/require.h"
#include "flood/scheme.h"
#include "ofdm/schemes.h"
#include "single_carrier/schemes.h"

namespace gr::coop::kernel {

const std::vector<scheme>& all_schemes()
{
    static const std::vector<scheme> table{
        dstbc_scheme(),    af_scheme(),       df_scheme(),
        ofdm::af_scheme(), ofdm::df_scheme(), flood_scheme(),
    };
    return table;
}

std::vector<scheme_info> list_schemes()
{
    std::vector<scheme_info> infos;
    for (const scheme& row : all_schemes())
        infos.push_back(row.info);
    return infos;
}

const scheme& find_scheme(const std::string& name)
{
    for (const scheme& row : all_schemes())
        if (row.info.name == name)
            return row;
    require_choice("scheme", name, names_of(list_schemes()));
    refuse("unknown scheme");
}

} // namespace gr::coop::kernel
