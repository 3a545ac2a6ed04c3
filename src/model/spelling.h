// Names in messages.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace cavity {

/// Between quotes, cut short if it is long, and with nothing that a terminal would act on.
std::string in_quotes(std::string_view text);

/// What to tell someone who asked for `given`, among `count` things of which some have `names`.
std::string advice(std::string_view given, std::span<const std::string_view> names,
                   std::size_t count);

}  // namespace cavity
