// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_radio/libhackrf/sockets.h"

#include "virtual_radio/timeline.h"
#include <fstream>
#include <iomanip>
#include <mutex>
#include <sstream>

namespace gr::coop::virtual_radio {
namespace {

struct usb_sockets {
    std::mutex mutex;
    std::map<std::string, radio_description> radios;
};

usb_sockets& in_this_process()
{
    static usb_sockets all;
    return all;
}

std::string serial_of(const radio_description& description)
{
    std::ostringstream serial;
    serial << std::hex << std::setfill('0') << std::setw(30)
           << std::hash<std::string>()(description.folder) << std::setw(2) << description.index;
    return serial.str();
}

std::string socket_file(const std::string& folder, int index)
{
    return folder + "/hackrf" + std::to_string(index);
}

radio_description read_socket(std::istream& file)
{
    radio_description read;
    file >> std::quoted(read.folder) >> read.index >> read.transmitter.seed >>
        read.transmitter.symbol_rate;
    for (std::string name; file >> name;) {
        if (name == "path") {
            path_description& path = read.paths.emplace_back();
            file >> path.sender >> path.gain >> path.needs_one_relay;
        } else {
            file >> read.numbers[name];
        }
    }
    return read;
}

} // namespace

std::string attach_hackrf(const radio_description& description)
{
    const std::lock_guard lock(in_this_process().mutex);
    in_this_process().radios.insert_or_assign(serial_of(description), description);
    return serial_of(description);
}

std::string attach_hackrf_for_all(const radio_description& description)
{
    std::ostringstream text;
    text << std::setprecision(17) << std::quoted(description.folder) << ' ' << description.index
         << ' ' << description.transmitter.seed << ' ' << description.transmitter.symbol_rate
         << '\n';
    for (const auto& [name, value] : description.numbers)
        text << name << ' ' << value << '\n';
    for (const path_description& path : description.paths) {
        if (path.channel)
            throw std::invalid_argument("other programs' virtual HackRFs have only cables");
        text << "path " << path.sender << ' ' << path.gain << ' ' << path.needs_one_relay
             << '\n';
    }
    const std::string name = socket_file(description.folder, description.index);
    if (!(std::ofstream(name) << text.str() << std::flush))
        throw std::runtime_error("cannot write " + name);
    return serial_of(description);
}

std::map<std::string, radio_description> attached_hackrfs()
{
    const std::lock_guard lock(in_this_process().mutex);
    auto radios = in_this_process().radios;
    const char* folder = std::getenv("GR_COOP_AIR");
    for (int index = 0; folder != nullptr && index < timeline::most_radios; ++index) {
        if (std::ifstream file{socket_file(folder, index)}) {
            const radio_description read = read_socket(file);
            radios.try_emplace(serial_of(read), read);
        }
    }
    return radios;
}

} // namespace gr::coop::virtual_radio
