// Lawson's (1994) Gibbs sampler for autopsy data under mixtures of Dirichlet processes.
//   rate[j] ~ gamma(a[j], b[j]),  F[j] ~ DP(M exponential(rate[j])),  life[j][i] ~ F[j]
// The F[j] are integrated out, which leaves a Polya urn for each component. A copy is exact, so lives that are equal
// form a cluster. A fresh life never lands on a bound, so one that equals its upper bound is a death at a known time.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

// As in gibbs.py. The arrays of lives are component x system.
struct Model {
  int64_t systems, components;
  const double *lower, *upper;
  const bool *is_candidate;
  const double *shape, *rate;  // of the priors; a shape of zero fixes the component's rate at `rate`
  double concentration;
};

namespace {

// SplitMix64 (Steele, Lea and Flood 2014).
struct Random {
  uint64_t state;

  double uniform() {  // strictly between 0 and 1
    uint64_t z = state += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return (int64_t((z ^ z >> 31) >> 12) + 0.5) * 0x1p-52;
  }

  double gamma(double shape) {  // Marsaglia and Tsang (2000)
    if (shape < 1) {
      double larger = gamma(shape + 1);
      return larger * std::pow(uniform(), 1 / shape);
    }
    for (double d = shape - 1.0 / 3;;) {
      double radius = std::sqrt(-2 * std::log(uniform()));
      double z = radius * std::cos(2 * M_PI * uniform());
      double root = 1 + z / std::sqrt(9 * d), v = root * root * root;
      if (v > 0 && std::log(uniform()) < z * z / 2 + d * (1 - v + std::log(v))) return d * v;
    }
  }

  // An index, in proportion to the exponentials of `weights`, which are overwritten.
  int choose(std::vector<double> &weights) {
    double top = *std::max_element(weights.begin(), weights.end()), total = 0;
    for (double &weight : weights) weight = total += weight < top ? std::exp(weight - top) : 1;
    return std::lower_bound(weights.begin(), weights.end() - 1, uniform() * total) - weights.begin();
  }
};

// 1 - exp(-x). The plain formula is the faster, and as good unless x is tiny.
double fallen(double x) { return x > 1e-4 ? 1 - std::exp(-x) : -std::expm1(-x); }

// An exponential within (low, high).
struct Truncated {
  double rate, low, high;
  double share = std::isinf(high) ? 1 : fallen(rate * (high - low));  // of the mass above `low`

  double mass() const { return low > 0 ? share * std::exp(-rate * low) : share; }

  double draw(Random &random) const {
    double below = share * random.uniform();
    double life = low - (share > 1e-4 ? std::log(1 - below) : std::log1p(-below)) / rate;
    return life <= low ? std::nextafter(low, high) : life < high ? life : std::nextafter(high, low);
  }

  // The log of the density at `high` over the mass, to which `others` is added.
  double log_last(double others = 0) const {
    if (others > 0) return std::log(rate / (mass() + others)) - rate * high;
    return std::log(rate / share) - rate * (high - low);
  }
};

struct Cluster {
  double life, low, high;  // its bounds are the tightest of its members'
  bool is_pinned() const { return life == high; }
};

struct Component {
  const double *lower, *upper;
  const bool *is_candidate;
  double concentration, rate = 0;
  std::vector<double> life, urn;  // the urn holds the lives in order, less those that are being redrawn
  // The systems, by how their lives are censored. In `left` and in `right` each range holds those before it, so that
  // drawing them in turn from the urn samples the whole group jointly.
  std::vector<int> left, middle, right;
  std::vector<Cluster> clusters;
  std::vector<int> cluster_of, cluster_at;  // by system, and by place in the urn

  Component(const Model &model, int j)
      : lower(model.lower + j * model.systems), upper(model.upper + j * model.systems),
        is_candidate(model.is_candidate + j * model.systems), concentration(model.concentration),
        life(model.systems), cluster_of(model.systems), cluster_at(model.systems) {
    for (int i = 0; i < model.systems; ++i)
      if (lower[i] < upper[i]) (std::isinf(upper[i]) ? right : lower[i] == 0 ? left : middle).push_back(i);
    std::stable_sort(left.begin(), left.end(), [&](int a, int b) { return upper[a] < upper[b]; });
    std::stable_sort(right.begin(), right.end(), [&](int a, int b) { return lower[a] > lower[b]; });
  }

  // How many lives in the urn are at most `time`. Among the last few, counting is faster than bisection.
  int up_to(double time) const {
    if (time <= 0) return 0;
    int64_t first = 0, size = urn.size(), count = 0;
    for (; size > 16; size -= size / 2) first += urn[first + size / 2] <= time ? size / 2 : 0;
    for (int64_t k = first; k < first + size; ++k) count += urn[k] <= time;
    return first + count;
  }

  bool is_last(int i) const { return is_candidate[i] && life[i] == upper[i]; }
  void take_out(int i) { urn.erase(urn.begin() + up_to(life[i]) - 1); }

  void put_in(int i, double value) {
    life[i] = value;
    if (urn.size() > 16) {
      urn.insert(urn.begin() + up_to(value), value);
      return;
    }
    for (double &own : urn) {  // has no branch for the processor to mispredict
      double larger = std::max(own, value);
      own = std::min(own, value);
      value = larger;
    }
    urn.push_back(value);
  }

  // Draws life i from the urn within its bounds, and returns the urn's measure of them.
  double draw(int i, Random &random) {
    Truncated fresh{rate, lower[i], upper[i]};
    int first = up_to(lower[i]), count = (std::isinf(upper[i]) ? urn.size() : up_to(upper[i])) - first;
    double measure = concentration * fresh.mass() + count, spot = random.uniform() * measure;
    put_in(i, spot < count ? urn[first + int(spot)] : fresh.draw(random));
    return measure;
  }

  void redraw_dead(Random &random) {
    for (int i : left) if (!is_last(i)) take_out(i);
    for (int i : left) if (!is_last(i)) draw(i, random);
    for (int i : middle) if (!is_last(i)) take_out(i), draw(i, random);
  }

  void find_clusters() {
    clusters.clear();
    for (size_t k = 0; k < urn.size(); ++k) {
      if (k == 0 || urn[k - 1] != urn[k]) clusters.push_back({urn[k], 0, INFINITY});
      cluster_at[k] = clusters.size() - 1;
    }
    for (size_t i = 0; i < life.size(); ++i) {
      Cluster &own = clusters[cluster_of[i] = cluster_at[up_to(life[i]) - 1]];
      own.low = std::max(own.low, lower[i]);
      own.high = std::min(own.high, upper[i]);
    }
  }

  // Given the distinct lives. Those without an upper bound are integrated out, and must be redrawn next.
  void draw_rate(double shape, double exposure, Random &random) {
    for (const Cluster &own : clusters) {
      shape += !std::isinf(own.high);
      exposure += std::isinf(own.high) ? own.low : own.life;
    }
    rate = std::max(random.gamma(shape) / exposure, 1e-300);
  }

  // Moves each cluster that holds a death as a whole, and then draws all the survivors anew.
  void move_clusters(Random &random) {
    for (Cluster &own : clusters)
      if (!own.is_pinned() && !std::isinf(own.high)) own.life = Truncated{rate, own.low, own.high}.draw(random);
    urn.clear();
    for (size_t i = 0; i < life.size(); ++i)
      if (!std::isinf(upper[i])) urn.push_back(life[i] = clusters[cluster_of[i]].life);
    std::sort(urn.begin(), urn.end());
    for (int i : right) draw(i, random);
  }
};

struct Failure {
  int system;
  double time;
  std::vector<Component *> candidates;
};

struct Sampler {
  const Model &model;
  Random random;
  std::vector<Component> parts;
  std::vector<Failure> failures;  // those whose last component is unknown
  std::vector<double> weights;

  Sampler(const Model &model, uint64_t seed) : model(model), random{seed} {
    for (int j = 0; j < model.components; ++j) parts.emplace_back(model, j);
    for (int i = 0; i < model.systems; ++i) {
      Failure failure{i, 0, {}};
      for (Component &part : parts)
        if (part.is_candidate[i]) failure.time = part.upper[i], failure.candidates.push_back(&part);
      if (!failure.candidates.empty()) failures.push_back(failure);
    }
  }

  // Lemma 2.1, for any number of candidates. One whose life has been copied by another system stays the last.
  void choose_last(const Failure &failure) {
    int i = failure.system, last = -1;
    weights.clear();
    for (Component *part : failure.candidates) {
      part->take_out(i);
      int end = part->up_to(failure.time), others = end - part->up_to(part->lower[i]);
      if (others && part->urn[end - 1] == failure.time) last = weights.size();
      weights.push_back(Truncated{part->rate, part->lower[i], failure.time}.log_last(others / model.concentration));
    }
    Component *chosen = failure.candidates[last < 0 ? random.choose(weights) : last];
    for (Component *part : failure.candidates) {
      if (part == chosen) part->put_in(i, failure.time);
      else part->draw(i, random);
    }
  }

  // The same choice for whole clusters, with their lives integrated out. It frees a last that has been copied.
  void choose_last_cluster(const Failure &failure) {
    auto cluster = [&](Component *part) -> Cluster & { return part->clusters[part->cluster_of[failure.system]]; };
    weights.clear();
    for (Component *part : failure.candidates) {
      Cluster &own = cluster(part);
      bool may_be_last = own.high == failure.time;
      weights.push_back(may_be_last ? Truncated{part->rate, own.low, own.high}.log_last() : -INFINITY);
      if (may_be_last) own.life = own.low;  // which unpins it
    }
    cluster(failure.candidates[random.choose(weights)]).life = failure.time;
  }

  void sweep() {
    for (size_t j = 0; j < parts.size(); ++j) {
      parts[j].find_clusters();
      if (model.shape[j] > 0) parts[j].draw_rate(model.shape[j], model.rate[j], random);
      else parts[j].rate = model.rate[j];
    }
    for (const Failure &failure : failures) choose_last_cluster(failure);
    for (Component &part : parts) part.move_clusters(random);
    for (const Failure &failure : failures) choose_last(failure);
    for (Component &part : parts) part.redraw_dead(random);
  }
};

}  // namespace

// From the lives `start`, keeps every `thin`-th state until it has `kept` of them.
extern "C" void sample(const Model *model, uint64_t seed, const double *start, int64_t kept, int64_t thin,
                       double *rates, double *lives) {
  Sampler sampler(*model, seed);
  for (Component &part : sampler.parts) {
    part.life.assign(start, start + model->systems);
    part.urn = part.life;
    std::sort(part.urn.begin(), part.urn.end());
    start += model->systems;
  }
  for (int64_t state = 0; state < kept; ++state) {
    for (int64_t step = 0; step < thin; ++step) sampler.sweep();
    for (Component &part : sampler.parts) {
      *rates++ = part.rate;
      lives = std::copy(part.life.begin(), part.life.end(), lives);
    }
  }
}

// Sequential imputation (Kong, Liu and Wong 1994). For each of `count` choices of the rates and of every failure's last
// candidate, the log of an unbiased estimate of the data's density. The best known lives go first, to be copied.
extern "C" void impute(const Model *model, uint64_t seed, int64_t count, const double *rates, const int64_t *lasts,
                       double *log_densities) {
  Sampler sampler(*model, seed);
  double mass = model->concentration, log_totals = 0;
  for (int i = 0; i < model->systems; ++i) log_totals += std::log(mass + i);
  for (int64_t trial = 0; trial < count; ++trial) {
    double total = -model->components * log_totals;
    for (Component &part : sampler.parts) {
      part.rate = *rates++;
      part.urn.clear();
      part.life.assign(part.lower, part.lower + model->systems);
    }
    for (const Failure &failure : sampler.failures) failure.candidates[*lasts++]->life[failure.system] = failure.time;
    for (Component &part : sampler.parts) {
      for (int i = 0; i < model->systems; ++i) {
        if (part.life[i] != part.upper[i]) continue;
        total += std::log(mass * part.rate) - part.rate * part.life[i];
        part.put_in(i, part.life[i]);
      }
      for (auto *group : {&part.middle, &part.left, &part.right})
        for (int i : *group) if (!part.is_last(i)) total += std::log(part.draw(i, sampler.random));
    }
    log_densities[trial] = total;
  }
}
