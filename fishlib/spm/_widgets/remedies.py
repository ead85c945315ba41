"""The library's remedies, in the words of the app's controls."""

_MORE = "under 'More model options'"
_KNOWLEDGE = f"'Outside knowledge', {_MORE}"
_BOTH = f"set 'Where the errors are' to 'In both (state-space)', {_MORE}"
_WEIGHTS = f"'Weights of the indices', {_MORE}"

REMEDIES = {
    "Fix a parameter, or narrow its bounds.": f"Hold r or MSY with {_KNOWLEDGE}.",
    "Widen the bound, or fix the parameter at a value you can defend.": (
        "If the stock was fished before the data begin, tick 'Estimate the starting biomass'. "
        f"Or use {_KNOWLEDGE}, with a value that you can defend."
    ),
    "Add years, or leave it out with stock.select(...).": (
        "Raise 'Last year of data', or leave that index out under 'Your data'."
    ),
    "or bring in outside knowledge": f"or use {_KNOWLEDGE}",
    "Add a prior, or fix a parameter.": f"Use {_KNOWLEDGE}.",
    "Add years, or fix a parameter.": f"Raise 'Last year of data', or use {_KNOWLEDGE}.",
    "Raise max_steps, or narrow the priors.": f"Give r a prior, or a narrower one, with {_KNOWLEDGE}.",
    "Look at the residual plots": "Set 'Picture' to 'Residuals'",
    "Compare them with the profile intervals.": "Compare them with the picture 'Profile intervals'.",
    "Allow for process error, with fl.spm.state_space.": f"To allow for process error, {_BOTH}.",
    "Allow more process error, or loosen what is fixed.": f"Hold less with {_KNOWLEDGE}.",
    "Allow a larger K or another r.": f"Hold less with {_KNOWLEDGE}.",
    "pass sigma='added' or weights='cv'": f"change {_WEIGHTS}",
    "weights='cv' needs": "'By the stock's CVs' needs",
    "Compare fits with r fixed at plausible values.": f"Try several values of r, with {_KNOWLEDGE}.",
    "with stock.select, or use fl.spm.state_space": f"in a file of your own, or {_BOTH}",
    "with stock.between, or use fl.spm.state_space": f"with 'Last year of data', or {_BOTH}",
}
