# Compose's notifier, under the job name that notify.yml looks for.
- targets: ["notify:8000"]
  labels: { job: pscare-notify }
