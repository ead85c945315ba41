# Usage: Rscript flounder_tmb.R DATA_FOLDER, in a folder that holds flounder_tmb.cpp.
suppressMessages(library(TMB))
folder <- commandArgs(TRUE)[1]
table <- function(name) as.matrix(read.csv(file.path(folder, paste0(name, ".csv")))[-1])
clock <- function(job) { began <- Sys.time(); force(job); as.numeric(Sys.time() - began, units = "secs") }

compiling <- clock(compile("flounder_tmb.cpp"))
dyn.load(dynlib("flounder_tmb"))
indices <- table("indices")
files <- paste0(c("catch", colnames(indices)), "_at_age")
data <- list(
  landed = c(table("catch")), indices = indices, aged = simplify2array(lapply(files, table)),
  w_catch = table("weight_catch"), w_spawn = table("weight_spawning"), mature = c(table("maturity")),
  month = c(4, 10, 5, 10), plus = c(8, 7, 6, 7, 6), flat = c(5, 7, 6, 7, 6), reference = c(5, 3, 3, 3, 3)
)
start <- list(log_recruits = rep(9.5, 29), log_R0 = 9.5, phi = 0.1, log_selectivity = rep(-0.3, 26))
model <- function(floor, weight = 0.1) {
  MakeADFun(c(data, sd_floor = floor, survey_weight = weight), start, DLL = "flounder_tmb", silent = TRUE)
}
minimise <- function(object, from = object$par) {
  limits <- list(iter.max = 2000, eval.max = 4000)
  suppressWarnings(nlminb(from, object$fn, object$gr, control = limits))
}
cold <- function() minimise(model(0.1), minimise(model(0.3))$par)

fitting <- median(replicate(5, clock(cold())))
best <- cold()
refitting <- median(replicate(15, clock(minimise(model(0.1, 0.15), best$par))))
with_errors <- function() {
  object <- model(0.1, 0.15)
  sdreport(object, minimise(object, best$par)$par)
}
reporting <- median(replicate(15, clock(with_errors())))
report <- model(0.1)$report(best$par)
cat("\nRESULT", compiling, fitting, refitting, reporting, sprintf("%.6f", c(best$objective, tail(report$SSB, 1), report$K)), "\n")
