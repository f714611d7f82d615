package workflows

// UpdateWorksStep lets a test run that step as a workflow of its own.
var UpdateWorksStep = updateWorks
