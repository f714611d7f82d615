package activities

// ORCIDConfig is what the ORCID activities need.
type ORCIDConfig struct{}
