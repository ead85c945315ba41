# Meyer & Millar's albacore model in JAGS. Usage: Rscript albacore_jags.R data.csv draws.csv iterations
# Writes four chains of K, and prints the seconds taken to compile, adapt, burn in and sample.
suppressMessages(library(rjags))
arguments <- commandArgs(TRUE)
stock <- read.csv(arguments[1])
iterations <- as.integer(arguments[3])

model <- "model {
  K ~ dlnorm(5.042905, 3.7603664) T(10, 1000)
  r ~ dlnorm(-1.38, 3.845) T(0.01, 1.2)
  inverse_q ~ dgamma(0.001, 0.001) T(0.5, 100)
  process ~ dgamma(3.785518, 0.010223)
  observation ~ dgamma(1.708603, 0.008613854)
  x[1] ~ dnorm(0, process)
  for (t in 2:years) {
    x[t] ~ dnorm(log(max(exp(x[t-1]) * (1 + r * (1 - exp(x[t-1]))) - catch[t-1] / K, 1e-4)), process)
  }
  for (t in 1:years) { log_index[t] ~ dnorm(x[t] + log(K / inverse_q), observation) }
}"
data <- list(years = nrow(stock), catch = stock$catch, log_index = log(stock$cpue))
start <- function(chain) list(
  K = 250, r = 0.3, inverse_q = 4, process = 350, observation = 90, x = log(stock$cpue / 62),
  .RNG.name = "base::Mersenne-Twister", .RNG.seed = chain
)
seconds <- system.time({
  sampler <- jags.model(textConnection(model), data, lapply(1:4, start), n.chains = 4, quiet = TRUE)
  update(sampler, iterations %/% 20, progress.bar = "none")
  draws <- coda.samples(sampler, "K", iterations, thin = 10, progress.bar = "none")
})["elapsed"]
write.csv(sapply(draws, as.numeric), arguments[2], row.names = FALSE)
cat(seconds, sum(effectiveSize(draws)), "\n")
