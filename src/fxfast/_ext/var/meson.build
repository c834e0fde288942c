modules = ['bootstrap']
