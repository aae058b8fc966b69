# State lives in Kafka, so a worker needs no volume and no stable name.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: pscare-stream
  labels: { app.kubernetes.io/name: pscare-stream }
spec:
  replicas: 2 # those beyond the input topic's partition count stand by
  # Every old worker writes its checkpoints and ends before a new one starts, so two releases, or
  # two sets of settings, never share the state. Events wait in Kafka meanwhile.
  strategy: { type: Recreate }
  selector:
    matchLabels: { app.kubernetes.io/name: pscare-stream }
  template:
    metadata:
      labels: { app.kubernetes.io/name: pscare-stream }
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8000"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: pscare-stream }
      containers:
        - name: worker
          image: pscare-stream
          args: [run]
          envFrom:
            - configMapRef: { name: pscare-stream }
            - secretRef: { name: pscare-stream }
          env: # named, so that a pod does not start with its page open to the cluster
            - name: PSCARE_HTTP__TOKEN
              valueFrom: { secretKeyRef: { name: pscare-stream, key: PSCARE_HTTP__TOKEN } }
          ports:
            - { name: http, containerPort: 8000 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 60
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
            requests: { cpu: 500m, memory: 512Mi }
            limits: { memory: 2560Mi }
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: tmp # Numba loads its cache only from a folder that it can write to
          emptyDir: { sizeLimit: 128Mi }
