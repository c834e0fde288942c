modules = ['ccc', 'dcc', 'dcc_paths', 'factor']
