// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/coop/kernel/burst.h>
#include <gnuradio/coop/kernel/network.h>
#include <memory>

namespace gr::coop::kernel {

/*!
 * Finds bursts in a noisy stream at any level and estimates their links. The results do not
 * depend on how the stream is cut into chunks. Samples that are not finite count as zero.
 */
class burst_finder
{
public:
    virtual ~burst_finder() = default;

    /*!
     * Call next() until it returns false before pushing again. Several antennas come
     * interleaved: sample i of antenna a is input[i * antennas + a]. Offsets count i.
     */
    virtual void push(const_samples input) = 0;
    //! The input has ended: next() now yields what was held back.
    virtual void finish() = 0;
    //! Reuses the storage of `found`.
    virtual bool next(burst& found) = 0;
    //! No burst that next() has yet to yield has an offset below this.
    virtual std::int64_t settled() const = 0;
    //! Start a new stream at sample 0.
    virtual void reset() = 0;
};

//! The destination's finder, which listens for the relays. `estimator` is one of the scheme's.
std::unique_ptr<burst_finder> make_burst_finder(const network& net, const algorithm& estimator);
std::unique_ptr<burst_finder>
make_array_finder(const network& net, const algorithm& estimator, int antennas);

//! A relay's finder, which listens for the source.
std::unique_ptr<burst_finder> make_source_finder(const network& net);
std::unique_ptr<burst_finder> make_array_source_finder(const network& net, int antennas);

/*!
 * Sets relay_noise in the link that `report` belongs to, and returns true, if the report is
 * about this burst. It compares sample counts, so relay and destination must share them.
 */
bool apply_report(const network& net, const relay_report& report, burst& found);

//! Both reuse the storage of their result. Throws std::invalid_argument on a malformed burst.
void split_copies(const network& net, const burst& flat, typed_burst& typed);
void join_copies(const network& net, const typed_burst& typed, burst& flat);

//! Recovers a frame from a burst. One object serves one thread at a time.
class decoder
{
public:
    virtual ~decoder() = default;
    //! Reuses the storage of `result`. Throws std::invalid_argument on a malformed burst.
    virtual void decode(const burst& received, decoded_burst& result) = 0;

    // Both of these take the result of the last decode(), and leave its contents as they are.

    //! Fills result.figures.
    virtual void measure(decoded_burst& result)
    {
        result.figures.assign(result.links.size(), {});
    }
    /*!
     * `iterative` stops once the CRC passes, when its symbols still hold interference. This
     * detects such a frame again, so that its symbols and llrs show the link's own quality.
     */
    virtual void refine_symbols(decoded_burst& /*result*/) {}
};

//! `choice` is one of the scheme's decoders; docs/algorithms.md lists their options.
std::unique_ptr<decoder> make_decoder(const network& net, const algorithm& choice);

/*!
 * `choice` with the options that keep it within a budget: "full", "quick", "short" or "least".
 * Throws std::invalid_argument on any but "full" if the decoder's effort is fixed.
 */
algorithm within_budget(const network& net, algorithm choice, const std::string& budget);

//! What a scheme offers. The first of each list is its default.
struct scheme_info {
    std::string name;
    std::string summary;
    std::vector<std::string> estimators;
    std::vector<std::string> decoders;
};

std::vector<scheme_info> list_schemes();

} // namespace gr::coop::kernel
