// Four friends in a ring tend to agree, and one of them has a view of their own.
#include <iostream>

#include "cavity/cavity.h"

int main() {
  cavity::Model model;
  for (const char* name : {"north", "east", "south", "west"})
    model.add_variable(name, {"no", "yes"});
  for (std::size_t k = 0; k < 4; ++k) model.add_factor({k, (k + 1) % 4}, {3, 1, 1, 3});
  model.add_factor({model.find_variable("north")}, {1, 4});

  const cavity::Result result = cavity::infer(model, {.task = cavity::Task::pr});
  std::cout << cavity::report(model, result);
}
