#include "common.h"

namespace cavity::python {
namespace {

template <class T>
std::vector<T> row_of(const Input<T, 2>& array, std::size_t row) {
  const T* start = array.data() + row * array.shape(1);
  return {start, start + array.shape(1)};
}

DecodeOptions decode_options_from(const nb::kwargs& given) {
  const Keywords keywords(given);
  DecodeOptions options;
  keywords.take("method", options.decoder,
                {Decoder::conditioning, Decoder::bp, Decoder::ca, Decoder::exact});
  keywords.take("max_iterations", options.max_iterations);
  keywords.take("settle", options.settle);
  keywords.take("conditioned_bits", options.conditioned_bits);
  keywords.take("threads", options.threads);
  keywords.take(options.exact);
  keywords.take(options.progress);
  return options;
}

// Both have a row for each frame. With no syndromes, those rows are empty.
nb::tuple decode_frames(const Model& code, const Input<double, 2>& llrs,
                        const Input<std::uint8_t, 2>& syndromes, const nb::kwargs& given) {
  const std::size_t count = llrs.shape(0);
  if (syndromes.shape(0) != count)
    throw InputError("the syndromes and the channel's values differ in their number of frames");
  std::vector<Frame> frames;
  for (std::size_t row = 0; row < count; ++row)
    frames.push_back({row_of(llrs, row), row_of(syndromes, row)});
  DecodeOptions options = decode_options_from(given);
  std::vector<Decoded> answers;
  run_interruptibly([&](const std::atomic<bool>& interrupted) {
    options.cancel = &interrupted;
    answers = decode(code, frames, options);
  });

  std::vector<double> posteriors;
  std::vector<std::uint8_t> bits;
  std::vector<int> endings;
  for (const Decoded& answer : answers) {
    posteriors.insert(posteriors.end(), answer.posteriors.begin(), answer.posteriors.end());
    bits.insert(bits.end(), answer.bits.begin(), answer.bits.end());
    endings.insert(endings.end(), {answer.valid, answer.converged, answer.iterations});
  }
  return nb::make_tuple(to_array(std::move(posteriors), {count, code.variable_count()}),
                        to_array(std::move(bits), {count, code.variable_count()}),
                        to_array(std::move(endings), {count, 3}));
}

}  // namespace

void bind_decoding(nb::module_& module) {
  module.def("decode", decode_frames);
  module.def("llrs_from_error_rates", [](const Model& code, const std::vector<double>& rates) {
    return llrs_from_error_rates(code, rates);
  });
}

}  // namespace cavity::python
