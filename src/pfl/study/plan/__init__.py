"""What the rules need to know: the inputs and the resources of each job."""
