// SPDX-License-Identifier: GPL-3.0-or-later
#include "virtual_radio/transmission_log.h"

namespace gr::coop::virtual_radio {

transmission_log::transmission_log(const std::string& folder,
                                   const timeline& shared,
                                   int sender)
    : d_file(folder + "/sent" + std::to_string(sender)), d_sender(shared[sender])
{
}

void transmission_log::append(placement where, const_samples samples)
{
    const header head{where, samples.size()};
    const std::int64_t position = d_sender.written;
    while (position + head.record_size() - d_sender.oldest > capacity)
        d_sender.oldest += header_at(d_sender.oldest).record_size();
    write_at(position, std::as_bytes(std::span(&head, 1)));
    write_at(position + std::int64_t{sizeof head}, std::as_bytes(samples));
    d_sender.written = position + head.record_size();
}

void transmission_log::fetch(double since, segment_sampler& into)
{
    // What has been read counts only if the sender has not begun to overwrite it meanwhile.
    while ((d_fetched = std::max<std::int64_t>(d_fetched, d_sender.oldest)) <
           d_sender.written) {
        const header head = header_at(d_fetched);
        if (d_fetched < d_sender.oldest)
            continue;
        if (head.where.time_of(head.count) > since) {
            segment piece{head.where, std::vector<sample>(head.count)};
            read_at(d_fetched + std::int64_t{sizeof head},
                    std::as_writable_bytes(std::span(piece.samples)));
            if (d_fetched < d_sender.oldest)
                continue;
            into.append(std::move(piece));
        }
        d_fetched += head.record_size();
    }
}

transmission_log::header transmission_log::header_at(std::int64_t position)
{
    header head{};
    read_at(position, std::as_writable_bytes(std::span(&head, 1)));
    return head;
}

void transmission_log::write_at(std::int64_t position, std::span<const std::byte> bytes)
{
    while (!bytes.empty()) {
        position %= capacity;
        const ssize_t done =
            pwrite(d_file.descriptor(), bytes.data(),
                   std::min<std::size_t>(bytes.size(), capacity - position), position);
        d_file.check(done > 0);
        bytes = bytes.subspan(done);
        position += done;
    }
}

void transmission_log::read_at(std::int64_t position, std::span<std::byte> bytes)
{
    while (!bytes.empty()) {
        position %= capacity;
        const ssize_t done =
            pread(d_file.descriptor(), bytes.data(),
                  std::min<std::size_t>(bytes.size(), capacity - position), position);
        d_file.check(done > 0);
        bytes = bytes.subspan(done);
        position += done;
    }
}

} // namespace gr::coop::virtual_radio
