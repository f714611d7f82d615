package activities

// COARConfig is what the COAR Notify activities need.
type COARConfig struct{}
