modules = ['expectation', 'galerkin']
