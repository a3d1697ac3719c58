"""The jobs of a readjustment. One of kind `readjust` closes it, and waits for all the others, which are its parts.

    plan → reduce, each survey → arrange ─┐
          ┌───────────────────────────────┴→ up, each node → top → down, each node → check ─┬→ finish, each survey
          └── reduce, each survey that no longer holds ←────────────────────────────────────┘

`plan`, `arrange` and `check` decide what comes next, and queue it (deciding.py). The others only compute.
"""
