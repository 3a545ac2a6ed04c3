// Any solver can stand at order 0. This one is BP with a damping of its own.
#include <iostream>

#include "cavity/cavity.h"

int main() {
  const auto damped_bp = [](const cavity::Model& part, const cavity::Evidence& clamps) {
    const cavity::Result answer = cavity::infer(
        part, clamps, {.method = cavity::Method::bp, .iteration = {.damping = 0.3}, .threads = 1});
    return cavity::BaseAnswer{answer.marginals, answer.log_z,
                              answer.status == cavity::Status::converged};
  };

  const cavity::Model model = cavity::generate({.variables = 20, .field_deviation = 0.5});
  const cavity::Result result =
      cavity::infer(model, {.method = cavity::Method::ca,
                            .ca = {.base = cavity::Base::custom, .custom_base = damped_bp}});
  std::cout << cavity::summary(result) << '\n'
            << result.ca->cavity_runs << " cavity problems; " << result.ca->failed_runs
            << " of them failed\n";
}
