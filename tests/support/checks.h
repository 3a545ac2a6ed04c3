#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstdint>
#include <functional>

#include "support/models.h"

namespace cavity::testing {

/// Checks with RapidCheck that `error` stays within `bound` for `cases` seeds. The seeds are the
/// same on every run unless RC_PARAMS is set, which then also sets their number.
void for_all_seeds(int cases, double bound, const std::function<double(std::uint64_t)>& error);

/// How far an answer is from brute force; infinite if it does not claim to have converged.
double error_of(const Model& model, const Options& options, const Evidence& evidence = {});

inline double rms(const Result& a, const Result& b) {
  return distance(a.marginals, b.marginals).rms;
}

/// Matches a call that throws `Exception` with `text` in its message.
template <class Exception>
auto throws(const std::string& text) {
  return ::testing::ThrowsMessage<Exception>(::testing::HasSubstr(text));
}

}  // namespace cavity::testing
