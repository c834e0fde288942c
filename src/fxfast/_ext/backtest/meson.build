modules = ['resample']
