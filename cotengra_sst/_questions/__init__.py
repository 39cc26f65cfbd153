"""What users ask of a code: `counting`, its `distance`, `decoding`, error `rates`, and a `search`.

Start with `subject`, which turns any input into two nested spaces. Each question has methods that
predict their own time, and a planner that takes the quickest. `planning` has the rules that the
planners share, and `plan` what they report.
"""
