modules = ['scan']
