"""Whether removing fish raises their numbers: by removal rate, targeted stage and density feedback."""
