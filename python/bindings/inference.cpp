#include "common.h"

namespace cavity::python {
namespace {

using Lists = std::vector<std::vector<double>>;

Options options_from(const nb::kwargs& given) {
  const Keywords keywords(given);
  Options options;
  keywords.take("method", options.method,
                {Method::automatic, Method::exact, Method::bp, Method::ca});
  keywords.take("task", options.task, {Task::mar, Task::pr});
  keywords.take("order", options.ca.order);
  keywords.take("truncation", options.ca.truncation,
                {Truncation::none, Truncation::cumulant, Truncation::linear});
  keywords.take("estimator", options.ca.estimator, {Estimator::clamping, Estimator::response});
  keywords.take("update", options.ca.update, {Update::additive, Update::multiplicative});
  keywords.take("base", options.ca.base, {Base::bp, Base::exact});
  keywords.take("cutoff", options.ca.cutoff);
  keywords.take("tol", options.iteration.tolerance);
  keywords.take("max_iterations", options.iteration.max_iterations);
  keywords.take("damping", options.iteration.damping);
  keywords.take("factor_marginals", options.factor_marginals);
  keywords.take("joints", options.joints);
  keywords.take("spins", options.spin_observables);
  keywords.take("threads", options.threads);
  keywords.take("seed", options.seed);
  keywords.take("time_limit", options.time_limit);
  keywords.take(options.exact);
  keywords.take(options.progress);
  return options;
}

template <class Work>
auto run(const nb::kwargs& given, const Work& work) {
  Options options = options_from(given);
  std::optional<decltype(work(options))> outcome;
  run_interruptibly([&](const std::atomic<bool>& interrupted) {
    options.cancel = &interrupted;
    outcome.emplace(work(options));
  });
  return std::move(*outcome);
}

std::string report_of(const Result& result, const Model& model, std::string_view format,
                      std::string_view task, std::vector<std::size_t> query) {
  const std::initializer_list<ReportFormat> formats{ReportFormat::table, ReportFormat::json,
                                                    ReportFormat::uai, ReportFormat::csv};
  return report(model, result,
                {.format = choose("format", format, formats),
                 .task = task == "pr" ? Task::pr : Task::mar,
                 .query = std::move(query)});
}

nb::object row_of(const Lists& lists, std::size_t row) { return to_array<double>(lists.at(row)); }

void bind_result(nb::module_& module) {
  nb::class_<SpinLink>(module, "SpinLink")
      .def_ro("first", &SpinLink::first)
      .def_ro("second", &SpinLink::second)
      .def_ro("correlation", &SpinLink::correlation);
  nb::class_<SpinObservables>(module, "Spins")
      .def_ro("magnetisations", &SpinObservables::magnetisations)
      .def_ro("links", &SpinObservables::links)
      .def_ro("energy", &SpinObservables::energy)
      .def_ro("link_energy", &SpinObservables::link_energy);
  nb::class_<Result>(module, "Result")
      .def_prop_ro("status", [](const Result& result) { return name_of(result.status); })
      .def_prop_ro("method", [](const Result& result) { return name_of(result.method); })
      .def_prop_ro("order",
                   [](const Result& result) {
                     return result.ca ? std::optional(result.ca->order) : std::nullopt;
                   })
      .def_ro("log_z", &Result::log_z)
      .def_ro("error_estimate", &Result::error_estimate)
      .def_ro("iterations", &Result::iterations)
      .def_ro("residual", &Result::residual)
      .def_ro("seconds", &Result::seconds)
      .def_ro("warnings", &Result::warnings)
      .def_ro("spins", &Result::spins)
      .def("marginal", [](const Result& result,
                          std::size_t variable) { return row_of(result.marginals, variable); })
      .def("factor_marginal",
           [](const Result& result, std::size_t factor) {
             return row_of(result.factor_marginals, factor);
           })
      .def("joint",
           [](const Result& result, std::size_t number) {
             return to_array<double>(result.joints.at(number).probabilities);
           })
      .def("error_estimates",
           [](const Result& result) { return to_array<double>(result.error_estimates); })
      .def("summary", summary)
      .def("report", report_of);
}

nb::dict to_dict(const ModelInfo& info) {
  nb::dict facts;
  facts["variables"] = info.variables;
  facts["factors"] = info.factors;
  facts["table_entries"] = info.table_entries;
  facts["zero_entries"] = info.zero_entries;
  facts["most_states"] = info.most_states;
  facts["largest_arity"] = info.largest_arity;
  facts["mean_degree"] = info.mean_degree;
  facts["largest_degree"] = info.largest_degree;
  facts["core_variables"] = info.core_variables;
  facts["components"] = info.components;
  facts["independent_loops"] = info.independent_loops;
  facts["share_on_loops"] = std::vector(info.share_on_loops.begin(), info.share_on_loops.end());
  facts["treewidth"] = info.treewidth;
  facts["exact_bytes"] = info.exact_bytes;
  facts["exact_seconds"] = info.exact_seconds;
  facts["bp_seconds"] = info.bp_seconds;
  facts["ca1_seconds"] = info.ca1_seconds;
  facts["ca2_seconds"] = info.ca2_seconds;
  return facts;
}

}  // namespace

void bind_inference(nb::module_& module) {
  bind_result(module);
  nb::class_<Evidence>(module, "Evidence")
      .def(nb::init<>())
      .def("observe", [](Evidence& evidence, std::size_t variable,
                         std::size_t state) { evidence.observe(variable, state); })
      .def("weigh", [](Evidence& evidence, std::size_t variable,
                       const std::vector<double>& weights) { evidence.weigh(variable, weights); });
  const nb::class_<CompiledModel> compiled_model(module, "CompiledModel");

  module.def("read_evidence", [](const std::filesystem::path& path, const Model& model) {
    std::vector<std::string> warnings;
    Evidence evidence = read_evidence(path, model, &warnings);
    return std::pair(std::move(evidence), std::move(warnings));
  });
  module.def("read_marginals", read_marginals);
  module.def("write_file", write_file);
  module.def("distance", [](const Lists& first, const Lists& second) {
    const Distance apart = distance(first, second);
    return std::vector{apart.rms, apart.max, apart.hellinger};
  });
  module.def("compile", [](const Model& model, const nb::kwargs& given) {
    return run(given, [&](const Options& options) { return CompiledModel(model, options); });
  });
  module.def("infer", [](const Model& model, const Evidence& evidence, const nb::kwargs& given) {
    return run(given, [&](const Options& options) { return infer(model, evidence, options); });
  });
  module.def(
      "infer", [](const CompiledModel& model, const Evidence& evidence, const nb::kwargs& given) {
        return run(given, [&](const Options& options) { return model.infer(evidence, options); });
      });
  module.def("describe", [](const Model& model, const Evidence& evidence, const nb::kwargs& given) {
    return to_dict(
        run(given, [&](const Options& options) { return describe(model, evidence, options); }));
  });
}

}  // namespace cavity::python
