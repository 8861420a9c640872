// The part of CmdStan's command line that relistan uses, over Stan's own services: `info`, `sample`
// (adaptive NUTS with a unit or diagonal metric), `optimize` (L-BFGS) and `log_prob`.
// It is compiled once, and each program's object file supplies new_model().
#include <stan/math/rev.hpp>

#include <stan/callbacks/interrupt.hpp>
#include <stan/callbacks/json_writer.hpp>
#include <stan/callbacks/stream_logger.hpp>
#include <stan/callbacks/stream_writer.hpp>
#include <stan/model/model_base.hpp>
#include <stan/services/optimize/lbfgs.hpp>
#include <stan/services/sample/hmc_nuts_diag_e_adapt.hpp>
#include <stan/services/sample/hmc_nuts_unit_e_adapt.hpp>
#include <stan/version.hpp>

#include <array>
#include <charconv>
#include <fstream>
#include <iostream>
#include <map>

#include "json.hpp"

using relistan::read_json;
using Model = stan::model::model_base;
Model& new_model(stan::io::var_context&, unsigned int, std::ostream*);

// Each NUTS transition opens by asking for the gradient at a point that the last one visited. Remembering a few saves
// up to a quarter of the work, and changes no draw.
template <>
void stan::model::gradient(const Model& model, const Eigen::VectorXd& point, double& value, Eigen::VectorXd& slope,
                           stan::callbacks::logger&) {
  struct Visit {
    Eigen::VectorXd point, slope;
    double value;
  };
  static std::array<Visit, 16> recent;
  static unsigned int visits = 0;
  for (const Visit& visit : recent) {
    if (visit.point.size() == 0 || visit.point != point) continue;
    value = visit.value, slope = visit.slope;
    return;
  }
  stan::model::gradient(model, point, value, slope, &std::cout);
  Visit& oldest = recent[visits++ % recent.size()];
  oldest.point = point, oldest.slope = slope, oldest.value = value;
}

namespace {

// CmdStan's arguments with CmdStan's defaults. Any other is refused, so that none is ignored.
class Options {
 public:
  Options(int argc, char** argv) {
    std::string section;
    for (int i = 1; i < argc; ++i) {
      const std::string word = argv[i];
      const auto equals = word.find('=');
      if (equals == std::string::npos) {
        section = word;
        if (word == "sample" || word == "optimize" || word == "log_prob") values_["method"] = word;
        continue;
      }
      // `file=` follows both `data` and `output`, so it goes under its section's name.
      const std::string key = word.compare(0, equals, "file") ? word.substr(0, equals) : section;
      if (!values_.count(key)) throw std::invalid_argument("unsupported argument " + word);
      values_[key] = word.substr(equals + 1);
    }
  }
  const std::string& text(const char* key) const { return values_.at(key); }
  unsigned int whole(const char* key) const { return std::stoul(text(key)); }
  double real(const char* key) const { return std::stod(text(key)); }
  bool flag(const char* key) const { return text(key) == "1" || text(key) == "true"; }
  std::string beside_output(const char* suffix) const {
    return text("output").substr(0, text("output").rfind('.')) + suffix;
  }

 private:
  std::map<std::string, std::string> values_{
      {"method", ""},         {"id", "1"},           {"seed", "1"},
      {"data", ""},           {"init", "2"},         {"output", "output.csv"},
      {"refresh", "100"},     {"sig_figs", "8"},     {"num_samples", "1000"},
      {"num_warmup", "1000"}, {"thin", "1"},         {"algorithm", ""},
      {"engine", "nuts"},     {"max_depth", "10"},   {"metric", "diag_e"},
      {"stepsize", "1"},      {"engaged", "1"},      {"delta", "0.8"},
      {"init_buffer", "75"},  {"term_buffer", "50"}, {"window", "25"},
      {"save_metric", "1"},   {"iter", "2000"},      {"save_cmdstan_config", "1"},
      {"jacobian", ""},       {"unconstrained_params", ""},
      {"repeats", "1"}};  // ours alone: evaluating each point many times lets a benchmark time just that
};

// Stan's CSV. Streams format numbers so slowly that they would cost more than sampling a small model.
class Csv : public stan::callbacks::stream_writer {
 public:
  Csv(std::ostream& out, int digits) : stream_writer(out, "# "), out_(out), digits_(digits) {}
  using stream_writer::operator();
  void operator()(const std::vector<double>& row) override {
    line_.resize(32 * row.size() + 1);
    char* end = line_.data();
    for (const double value : row) {
#ifdef __cpp_lib_to_chars
      end = std::to_chars(end, end + 31, value, std::chars_format::general, digits_).ptr;
#else
      end += std::snprintf(end, 31, "%.*g", digits_, value);
#endif
      *end++ = ',';
    }
    if (!row.empty()) out_.write(line_.data(), end - line_.data() - 1).put('\n');
  }

 private:
  std::ostream& out_;
  const int digits_;
  std::string line_;
};

// `init=` is a file of values or the radius of random ones.
struct Start {
  explicit Start(const std::string& init)
      : is_radius(init.find_first_not_of("0123456789.") == std::string::npos),
        radius(is_radius ? std::stod(init) : 2), values(read_json(is_radius ? "" : init)) {}
  const bool is_radius;
  const double radius;
  const stan::io::array_var_context values;
};

std::string version(const char* prefix) {
  return prefix + ("stan_version_major = " + stan::MAJOR_VERSION) + "\n" + prefix +
         "stan_version_minor = " + stan::MINOR_VERSION + "\n" + prefix +
         "stan_version_patch = " + stan::PATCH_VERSION + "\n";
}

// CmdStanPy 1 reads the settings from the CSV's comments, and CmdStanPy 2 from a JSON file.
void write_settings(const Model& model, const Options& o, std::ostream& csv) {
  csv << version("# ") << "# model = " << model.model_name() << "\n# algorithm = hmc\n# save_warmup = false\n";
  for (const char* key : {"method", "num_samples", "num_warmup", "thin", "max_depth", "metric", "id", "seed"})
    csv << "# " << key << " = " << o.text(key) << '\n';
  std::ofstream json(o.beside_output("_config.json"));
  json << R"({"model_name":")" << model.model_name() << R"(","stan_major_version":")" << stan::MAJOR_VERSION
       << R"(","stan_minor_version":")" << stan::MINOR_VERSION << R"(","stan_patch_version":")"
       << stan::PATCH_VERSION << R"(","id":)" << o.text("id")
       << R"(,"method":{"value":"sample","sample":{"algorithm":"hmc")";
  for (const char* key : {"num_samples", "num_warmup", "thin", "max_depth"})
    json << ",\"" << key << "\":" << o.text(key);
  json << "}}}";
}

stan::callbacks::stream_logger logger(std::cout, std::cout, std::cout, std::cerr, std::cerr);
stan::callbacks::interrupt interrupt;
stan::callbacks::writer discard;

int sample(Model& model, const Options& o, Csv& csv) {
  using namespace stan::services::sample;
  const Start start(o.text("init"));
  stan::callbacks::json_writer<std::ofstream> metric(std::make_unique<std::ofstream>(o.beside_output("_metric.json")));
  const auto run = [&](auto service, auto... windows) {
    return service(model, start.values, o.whole("seed"), o.whole("id"), start.radius, o.whole("num_warmup"),
                   o.whole("num_samples"), o.whole("thin"), false, o.whole("refresh"), o.real("stepsize"), 0,
                   o.whole("max_depth"), o.real("delta"), 0.05, 0.75, 10, windows..., interrupt, logger, discard,
                   csv, discard, metric);
  };
  if (!o.flag("engaged")) throw std::invalid_argument("sampling without adaptation is not supported");
  if (o.text("metric") == "unit_e") return run([](auto&&... all) { return hmc_nuts_unit_e_adapt(all...); });
  if (o.text("metric") != "diag_e") throw std::invalid_argument("unsupported metric " + o.text("metric"));
  return run([](auto&&... all) { return hmc_nuts_diag_e_adapt(all...); }, o.whole("init_buffer"),
             o.whole("term_buffer"), o.whole("window"));
}

int optimize(Model& model, const Options& o, Csv& csv) {
  if (!o.flag("jacobian")) throw std::invalid_argument("optimize needs jacobian=1");
  const Start start(o.text("init"));
  return stan::services::optimize::lbfgs<Model, true>(model, start.values, o.whole("seed"), o.whole("id"),
                                                      start.radius, 5, 1e-3, 1e-12, 1e4, 1e-8, 1e7, 1e-8,
                                                      o.whole("iter"), false, o.whole("refresh"), interrupt,
                                                      logger, discard, csv);
}

int log_prob(Model& model, const Options& o, Csv& csv) {
  if (o.text("jacobian") != "" && !o.flag("jacobian")) throw std::invalid_argument("log_prob needs jacobian=1");
  std::vector<std::string> names;
  model.unconstrained_param_names(names, false, false);
  const std::size_t size = names.size();
  for (auto& name : names) name = "g_" + name;
  names.insert(names.begin(), "lp__");
  csv(names);
  const std::vector<double> points = read_json(o.text("unconstrained_params")).vals_r("params_r");
  if (size == 0 || points.size() % size) throw std::invalid_argument("params_r has the wrong length");
  const std::size_t count = points.size() / size;
  std::vector<double> point(size), row;
  std::vector<int> none;
  for (std::size_t n = 0; n < count; ++n) {
    for (std::size_t i = 0; i < size; ++i) point[i] = points[i * count + n];  // column-major
    double density = 0;
    for (int left = o.whole("repeats"); left > 0; --left)
      density = stan::model::log_prob_grad<true, true>(model, point, none, row);
    row.insert(row.begin(), density);
    csv(row);
  }
  return 0;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc == 2 && std::string(argv[1]) == "info") {
    std::cout << version("") << "STAN_THREADS=false\n";
    return 0;
  }
  const Options options(argc, argv);
  const std::string& method = options.text("method");
  const auto run = method == "sample" ? sample : method == "optimize" ? optimize : log_prob;
  if (run == log_prob && method != "log_prob") throw std::invalid_argument("unsupported method " + method);
  auto data = read_json(options.text("data"));
  Model& model = new_model(data, options.whole("seed"), &std::cout);
  std::ofstream out(options.text("output"));
  if (method == "sample") write_settings(model, options, out);
  Csv csv(out, std::min(options.whole("sig_figs"), 18u));
  const int status = run(model, options, csv);
  if (!out.flush()) throw std::runtime_error("cannot write " + options.text("output") + ": is the disk full?");
  return status;
} catch (const std::exception& error) {
  std::cerr << "Exception: " << error.what() << '\n';
  return 1;
}
