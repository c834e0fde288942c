modules = ['expectation', 'galerkin', 'policy']
