apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: pscare-notify
spec:
  jobLabel: app.kubernetes.io/name # gives job="pscare-notify", which PscareNotifyDown looks for
  selector:
    matchLabels: { app.kubernetes.io/name: pscare-notify }
  podMetricsEndpoints:
    - { port: http, path: /metrics, interval: 15s }
