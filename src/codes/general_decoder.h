#pragma once

#include <optional>

#include "cavity/infer.h"
#include "codes/code.h"

namespace cavity {

/// Decodes with the solvers that take any model. A frame is evidence on one compiled model.
class GeneralDecoder {
 public:
  GeneralDecoder(const Code& code, bool with_syndromes, const DecodeOptions& options);

  /// Empty if no word fits the frame.
  [[nodiscard]] std::optional<Decoded> decode(const Frame& frame) const;

 private:
  const Code& code_;
  Options options_;
  CompiledModel compiled_;
};

}  // namespace cavity
