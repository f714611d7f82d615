decls:
  # Workflows only print into a strings.Builder, which is as deterministic as the fmt.Sprintf that the tool allows.
  fmt.Fprintf: false
