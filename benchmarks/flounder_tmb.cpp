// The winter flounder base case, written from the paper's equations and sharing nothing with fishlib.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_VECTOR(landed);
  DATA_MATRIX(indices);
  DATA_ARRAY(aged);  // year, age, fleet; fleet 0 is the fishery
  DATA_MATRIX(w_catch);
  DATA_MATRIX(w_spawn);
  DATA_VECTOR(mature);
  DATA_VECTOR(month);
  DATA_IVECTOR(plus);
  DATA_IVECTOR(flat);
  DATA_IVECTOR(reference);
  DATA_SCALAR(survey_weight);
  DATA_SCALAR(sd_floor);
  PARAMETER_VECTOR(log_recruits);
  PARAMETER(log_R0);
  PARAMETER(phi);
  PARAMETER_VECTOR(log_selectivity);

  const int Y = landed.size(), A = mature.size(), G = plus.size();
  const Type M = 0.2, h = 0.9, sigma_R = 0.5;
  Type nll = 0;

  matrix<Type> S(G, A);
  for (int g = 0, k = 0; g < G; g++) {
    for (int a = 0; a < A; a++) {
      if (a == reference(g) - 1) S(g, a) = 1;
      else if (a >= flat(g)) S(g, a) = S(g, a - 1);
      else S(g, a) = exp(log_selectivity(k++));
      if (a >= 2) {
        Type bend = S(g, a) - 2 * S(g, a - 1) + S(g, a - 2);
        nll += bend * bend;
      }
    }
  }

  matrix<Type> N(Y, A);
  vector<Type> F(Y), SSB(Y);
  Type K = 0;
  for (int a = 0; a < A; a++) {
    N(0, a) = a ? N(0, a - 1) * exp(-M) * (1 - phi * S(0, a - 1)) : exp(log_recruits(0));
    Type unfished = exp(log_R0 - M * (a + 0.25)) / (a < A - 1 ? Type(1) : 1 - exp(-M));
    K += unfished * mature(a) * w_spawn(0, a);
  }
  N(0, A - 1) /= 1 - exp(-M) * (1 - phi * S(0, A - 1));

  for (int y = 0; y < Y; y++) {
    Type available = 0;
    SSB(y) = 0;
    for (int a = 0; a < A; a++) {
      available += N(y, a) * exp(-M / 2) * S(0, a) * w_catch(y, a);
      SSB(y) += N(y, a) * exp(-M / 4) * mature(a) * w_spawn(y, a);
    }
    F(y) = landed(y) / available;
    Type parents = SSB(y ? y - 1 : 0);
    Type curve = 4 * h * exp(log_R0) * parents / (K * (1 - h) + (5 * h - 1) * parents);
    Type z = (log_recruits(y) - log(curve)) / sigma_R + sigma_R / 2;
    nll += z * z / 2 + log(sigma_R);
    if (y == Y - 1) break;
    N.row(y + 1).setZero();
    N(y + 1, 0) = exp(log_recruits(y + 1));
    for (int a = 0; a < A; a++)
      N(y + 1, std::min(a + 1, A - 1)) += N(y, a) * exp(-M) * (1 - S(0, a) * F(y));
  }

  for (int g = 0; g < G; g++) {
    vector<Type> misses(Y);
    Type squares = 0, cells = 0, constant = 0;
    for (int y = 0; y < Y; y++) {
      vector<Type> expected(plus(g)), observed(plus(g));
      expected.setZero();
      observed.setZero();
      Type t = g ? month(g - 1) / 12 : Type(0);
      for (int a = 0; a < A; a++) {
        int group = std::min(a, plus(g) - 1);
        expected(group) += N(y, a) * S(g, a) * exp(-M * t) * (1 - S(0, a) * F(y) * t);
        observed(group) += aged(y, a, g);
      }
      if (g) misses(y) = log(indices(y, g - 1) / expected.sum());
      for (int a = 0; a < plus(g); a++) {
        Type p = observed(a) / observed.sum();
        if (asDouble(p) == 0) continue;
        Type miss = log(p * expected.sum() / expected(a));
        squares += p * miss * miss;
        constant -= log(p) / 2;
        cells += 1;
      }
    }
    nll += (g ? survey_weight : Type(0.1)) * (cells * (log(squares / cells) + 1) / 2 + constant);
    if (!g) continue;
    misses -= misses.sum() / Type(Y);
    Type variance = (misses * misses).sum() / Y, least = sd_floor * sd_floor;
    Type used = CppAD::CondExpGt(variance, least, variance, least);
    nll += Y * (log(used) + variance / used) / 2;
  }
  REPORT(SSB);
  REPORT(K);
  return nll;
}
