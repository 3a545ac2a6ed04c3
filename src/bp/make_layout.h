#pragma once

#include "kernels/layout.h"
#include "model/graph.h"

namespace cavity {

/// Arranges a graph for the kernels. The layout views the graph's weights.
kernels::Layout make_layout(const Graph& graph);

}  // namespace cavity
