// Stands in for stan/model/model_base_crtp.hpp, which has the compiler build a program's density sixteen times over.
// The runner only ever wants one: with its Jacobian, without the constants of `~`, and with its gradient.
#define STAN_MODEL_MODEL_BASE_CRTP_HPP
#include <stan/model/model_base.hpp>

namespace stan::model {

template <typename Program>
class model_base_crtp : public model_base {
  using Point = Eigen::VectorXd;
  using Taped = Eigen::Matrix<math::var, -1, 1>;
  using Reals = std::vector<double>;
  using Ints = std::vector<int>;

  const Program& program() const { return static_cast<const Program&>(*this); }

  math::var density(Taped x, std::ostream* out) const { return program().template log_prob<true, true>(x, out); }

  double value(const double* x, std::ostream* out) const {
    const math::nested_rev_autodiff tape;
    return density(Point::Map(x, num_params_r()), out).val();
  }

 public:
  using model_base::model_base;

#define RELISTAN_DENSITY(name)                                                                    \
  math::var name(Taped& x, std::ostream* out) const override { return density(x, out); }          \
  double name(Point& x, std::ostream* out) const override { return value(x.data(), out); }        \
  double name(Reals& x, Ints&, std::ostream* out) const override { return value(x.data(), out); } \
  math::var name(std::vector<math::var>& x, Ints&, std::ostream* out) const override {            \
    return density(Taped::Map(x.data(), x.size()), out);                                          \
  }
  RELISTAN_DENSITY(log_prob)
  RELISTAN_DENSITY(log_prob_jacobian)
  RELISTAN_DENSITY(log_prob_propto)
  RELISTAN_DENSITY(log_prob_propto_jacobian)
#undef RELISTAN_DENSITY

  void write_array(rng_t& rng, Reals& x, Ints& none, Reals& row, bool transformed, bool generated,
                   std::ostream* out) const override {
    program().write_array(rng, x, none, row, transformed, generated, out);
  }

  // No service of the runner's calls these.
  void write_array(rng_t&, Point&, Point&, bool, bool, std::ostream*) const override { std::abort(); }
  void unconstrain_array(const Point&, Point&, std::ostream*) const override { std::abort(); }
  void unconstrain_array(const Reals&, Reals&, std::ostream*) const override { std::abort(); }
  void transform_inits(const io::var_context&, Point&, std::ostream*) const override { std::abort(); }
};

}  // namespace stan::model
