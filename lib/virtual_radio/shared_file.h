// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cerrno>
#include <fcntl.h>
#include <string>
#include <system_error>
#include <unistd.h>

namespace gr::coop::virtual_radio {

//! A file of the air's folder, open for reading and writing.
class shared_file
{
public:
    explicit shared_file(std::string path)
        : d_path(std::move(path)),
          d_descriptor(open(d_path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600))
    {
        check(d_descriptor >= 0);
    }
    ~shared_file() { close(d_descriptor); }
    shared_file(const shared_file&) = delete;
    shared_file& operator=(const shared_file&) = delete;

    int descriptor() const { return d_descriptor; }

    //! Throws the system's last error unless `succeeded`.
    void check(bool succeeded) const
    {
        if (!succeeded)
            throw std::system_error(errno, std::generic_category(), d_path);
    }

private:
    std::string d_path;
    int d_descriptor;
};

} // namespace gr::coop::virtual_radio
