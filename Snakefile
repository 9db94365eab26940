include: "workflow/Snakefile"


rule default:
    default_target: True
    input:
        rules.all.input,
    message:
        f"Open {ROOT}/index.html for the findings."
