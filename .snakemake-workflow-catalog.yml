usage:
  software-stack-deployment:
    conda: false  # envs/environment.yaml is provided, but was not tried
    apptainer: false
  report: true
