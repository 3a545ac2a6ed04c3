#include "common.h"

namespace cavity::python {
namespace {

using Indices = std::vector<std::size_t>;
using Texts = std::vector<std::string>;

// One factor for each row of both.
void add_factors(Model& model, const Input<std::size_t, 2>& scopes,
                 const Input<double, 2>& tables) {
  if (scopes.shape(0) != tables.shape(0)) throw InputError("each scope needs one table");
  for (std::size_t row = 0; row < scopes.shape(0); ++row) {
    const std::size_t* scope = scopes.data() + row * scopes.shape(1);
    const double* table = tables.data() + row * tables.shape(1);
    model.add_factor({scope, scope + scopes.shape(1)}, {table, table + tables.shape(1)});
  }
}

Texts state_names(const Model& model, std::size_t variable) {
  Texts names(model.state_count(variable));
  for (std::size_t state = 0; state < names.size(); ++state)
    names[state] = model.state_name(variable, state);
  return names;
}

std::pair<Model, Texts> read(const std::filesystem::path& path, const nb::kwargs& given) {
  const Keywords keywords(given);
  ReadOptions options;
  std::string format;
  keywords.take("format", format);
  if (!format.empty()) options.format = choose("format", format, kModelFormats);
  keywords.take("beta", options.ising.beta);
  keywords.take("field", options.ising.field);
  keywords.take("sign", options.ising.sign, {Sign::plus, Sign::minus});
  keywords.take("beta_on_fields", options.ising.beta_on_fields);
  const nb::gil_scoped_release unlock;
  ReadReport found;
  Model model = read_model(path, options, &found);
  return {std::move(model), std::move(found.warnings)};
}

Texts write(const Model& model, const std::filesystem::path& path, const std::string& name) {
  const std::optional<ModelFormat> format =
      name.empty() ? format_by_extension(path) : choose("format", name, kModelFormats);
  if (!format || path.extension() == ".gz")
    throw InputError("end the file's name in .uai, .fg, .bif or .xmlbif, or give a format");
  Texts losses;
  write_file(path, to_text(model, *format, &losses));
  return losses;
}

Model generate_model(const nb::kwargs& given) {
  const Keywords keywords(given);
  GenerateOptions options;
  keywords.take("kind", options.kind,
                {GraphKind::regular, GraphKind::erdos_renyi, GraphKind::grid});
  keywords.take(
      "coupling", options.coupling,
      {Coupling::ferro, Coupling::pm, Coupling::gaussian, Coupling::potts, Coupling::random});
  keywords.take("n", options.variables);
  keywords.take("degree", options.degree);
  keywords.take("arity", options.arity);
  keywords.take("rows", options.rows);
  keywords.take("columns", options.columns);
  keywords.take("periodic", options.periodic);
  keywords.take("states", options.states);
  keywords.take("beta", options.beta);
  keywords.take("field_mean", options.field_mean);
  keywords.take("field_deviation", options.field_deviation);
  keywords.take("seed", options.seed);
  const nb::gil_scoped_release unlock;
  return generate(options);
}

}  // namespace

void bind_model(nb::module_& module) {
  nb::class_<Model>(module, "Model")
      .def(nb::init<>())
      .def(nb::init<const Model&>())
      .def("add_variable", nb::overload_cast<std::size_t>(&Model::add_variable))
      .def("add_variable", nb::overload_cast<std::string, std::size_t>(&Model::add_variable))
      .def("add_variable", nb::overload_cast<std::string, Texts>(&Model::add_variable))
      .def("add_factors", add_factors)
      .def("add_parity_check",
           [](Model& model, const Indices& scope, bool odd) {
             return model.add_parity_check(scope, odd ? Parity::odd : Parity::even);
           })
      .def("variable_count", &Model::variable_count)
      .def("factor_count", &Model::factor_count)
      .def("state_count", &Model::state_count)
      .def("variable_name", &Model::variable_name)
      .def("state_names", state_names)
      .def("find_variable", &Model::find_variable)
      .def("find_state", &Model::find_state)
      .def("scope",
           [](const Model& model, std::size_t factor) {
             return Indices(model.scope(factor).begin(), model.scope(factor).end());
           })
      .def("table",
           [](const Model& model, std::size_t factor) { return to_array(model.table(factor)); })
      .def("write", write);
  module.def("read", read);
  module.def("generate", generate_model);
}

}  // namespace cavity::python
