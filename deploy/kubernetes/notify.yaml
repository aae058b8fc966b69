# Each route's place is in Kafka. While two pods overlap, they share the routes' partitions.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: pscare-notify
  labels: { app.kubernetes.io/name: pscare-notify }
spec:
  replicas: 1
  selector:
    matchLabels: { app.kubernetes.io/name: pscare-notify }
  template:
    metadata:
      labels: { app.kubernetes.io/name: pscare-notify }
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8001"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: notify
          image: pscare-stream
          args: [notify]
          envFrom:
            - configMapRef: { name: pscare-stream }
            - secretRef: { name: pscare-stream }
            - secretRef: { name: pscare-notify } # the destinations, which no worker sees
          ports:
            - { name: http, containerPort: 8001 }
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 15
            timeoutSeconds: 5
            failureThreshold: 4
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: { cpu: 100m, memory: 192Mi }
            limits: { memory: 768Mi }
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: tmp
          emptyDir: { sizeLimit: 128Mi }
