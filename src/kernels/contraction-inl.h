// The message from a factor to a variable: its table, summed against the other messages.
#if defined(CAVITY_KERNELS_CONTRACTION_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef CAVITY_KERNELS_CONTRACTION_INL_H
#undef CAVITY_KERNELS_CONTRACTION_INL_H
#else
#define CAVITY_KERNELS_CONTRACTION_INL_H
#endif

#include "kernels/pack-inl.h"

HWY_BEFORE_NAMESPACE();
namespace cavity::kernels::HWY_NAMESPACE {

/// `kStates` is the number of states of every variable, or 0 if it is known only at run time.
template <Index kStates>
HWY_INLINE Index states_or(Index at_run_time) {
  return kStates == 0 ? at_run_time : kStates;
}

template <class Num, Index kStates>
class Contraction {
 public:
  explicit Contraction(const Layout& layout) : layout_(layout) {}

  HWY_INLINE void operator()(const Layout::Edge& edge, Index states, const Num* messages,
                             Num* result) const {
    if (edge.arity == 2) {
      for (Index x = 0; x < states; ++x) {
        result[x] = dot(edge.table + x * edge.stride, edge.others[0], messages);
      }
    } else if (edge.arity == 3) {
      const Layout::Member& outer = edge.others[0];
      for (Index x = 0; x < states; ++x) {
        const Index row = edge.table + x * edge.stride;
        Num sum = messages[outer.message] * dot(row, edge.others[1], messages);
        for (Index y = 1; y < states_or<kStates>(outer.states); ++y) {
          sum = mul_add(messages[outer.message + y],
                        dot(row + y * outer.stride, edge.others[1], messages), sum);
        }
        result[x] = sum;
      }
    } else {
      const Layout::Member* members = &layout_.members[edge.first_member];
      for (Index x = 0; x < states; ++x) {
        nested_sum(edge.table + x * edge.stride, members, edge.arity - 1, members + edge.position,
                   messages, result[x]);
      }
    }
  }

 private:
  HWY_INLINE Num dot(Index row, const Layout::Member& member, const Num* messages) const {
    const Num* message = messages + member.message;
    Num sum = Num::weight(layout_.tables, row) * message[0];
    for (Index y = 1; y < states_or<kStates>(member.states); ++y) {
      sum = mul_add(Num::weight(layout_.tables, row + y * member.stride), message[y], sum);
    }
    return sum;
  }

  // Sums over the next `count` members, two or more, passing over `target`.
  HWY_NOINLINE void nested_sum(Index row, const Layout::Member* member, Index count,
                               const Layout::Member* target, const Num* messages,
                               Num& result) const {
    if (member == target) ++member;
    const Layout::Member* next = member + 1 == target ? member + 2 : member + 1;
    Num sum = Num::all(0);
    for (Index y = 0; y < states_or<kStates>(member->states); ++y) {
      Num inner;
      if (count == 2) {
        inner = dot(row + y * member->stride, *next, messages);
      } else {
        nested_sum(row + y * member->stride, next, count - 1, target, messages, inner);
      }
      sum = mul_add(messages[member->message + y], inner, sum);
    }
    result = sum;
  }

  const Layout& layout_;
};

}  // namespace cavity::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
