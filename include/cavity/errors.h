#pragma once

#include <stdexcept>

namespace cavity {

/// The base of everything that the library throws on purpose. `what()` names the cause.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A malformed or unreachable file, an invalid model, or options that cannot be obeyed.
class InputError : public Error {
 public:
  using Error::Error;
};

/// The request is valid, but passes a limit on size or memory.
class LimitError : public Error {
 public:
  using Error::Error;
};

/// The model, with its evidence, gives every configuration the weight zero.
class ZeroProbabilityError : public Error {
 public:
  using Error::Error;
};

}  // namespace cavity
