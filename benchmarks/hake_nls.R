# Usage: Rscript hake_nls.R DATA OUT log_r log_K log_q. DATA has the catches, then a row per replicate.
given <- commandArgs(TRUE)
rows <- as.matrix(read.csv(given[1], header = FALSE))
landed <- rows[1, ]
start <- setNames(as.list(as.numeric(given[3:5])), c("log_r", "log_K", "log_q"))

expected <- function(log_r, log_K, log_q) {
  r <- exp(log_r)
  K <- exp(log_K)
  B <- rep(2 * K, length(landed))
  for (t in seq_along(landed)[-1]) {
    B[t] <- max(B[t - 1] * (1 + r * (1 - B[t - 1] / K)) - landed[t - 1], 1e-10)
  }
  log_q + log(B)
}
refit <- function(y) {
  tryCatch(coef(nls(y ~ expected(log_r, log_K, log_q), list(y = y), start)), error = function(e) rep(NA, 3))
}
seconds <- replicate(3, system.time(found <<- apply(rows[-1, ], 1, refit))[["elapsed"]])
write.table(t(found), given[2], sep = ",", row.names = FALSE, col.names = FALSE, na = "nan")
cat(median(seconds))
