package cases

func euclideanMethods() []string { return nil }

func (r *run) checkEuclidean() error { return nil }
