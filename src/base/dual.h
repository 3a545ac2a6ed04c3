#pragma once

#include <algorithm>
#include <cmath>

namespace cavity {

/// A value with its derivative. Solving the cavity equations in these differentiates them.
struct Dual {
  double value = 0;
  double slope = 0;

  Dual() = default;
  Dual(double constant) : value(constant) {}  // NOLINT(google-explicit-constructor)
  Dual(double value_at, double slope_at) : value(value_at), slope(slope_at) {}

  friend Dual operator+(Dual a, Dual b) { return {a.value + b.value, a.slope + b.slope}; }
  friend Dual operator-(Dual a, Dual b) { return {a.value - b.value, a.slope - b.slope}; }
  friend Dual operator*(Dual a, Dual b) {
    return {a.value * b.value, a.value * b.slope + a.slope * b.value};
  }
  friend Dual operator/(Dual a, Dual b) {
    const double quotient = a.value / b.value;
    return {quotient, (a.slope - quotient * b.slope) / b.value};
  }
  Dual& operator+=(Dual other) { return *this = *this + other; }
  Dual& operator-=(Dual other) { return *this = *this - other; }
  Dual& operator*=(Dual other) { return *this = *this * other; }
};

inline double value_of(double x) { return x; }
inline double value_of(Dual x) { return x.value; }

inline double magnitude(double x) { return std::abs(x); }
inline double magnitude(Dual x) { return std::max(std::abs(x.value), std::abs(x.slope)); }

inline bool is_finite(double x) { return std::isfinite(x); }
inline bool is_finite(Dual x) { return std::isfinite(x.value) && std::isfinite(x.slope); }

}  // namespace cavity
