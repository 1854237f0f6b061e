apiVersion: apps/v1
kind: Deployment
metadata:
  name: nextop
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  template:
    spec:
      # Longer than the drain, and the 15 s that requests under way then have.
      terminationGracePeriodSeconds: 45
      automountServiceAccountToken: false
      # The variables that a service named nextop would bring begin like the server's own.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: nextop}
      containers:
        - name: nextop
          image: nextop
          env:
            - name: NEXTOP_STORE
              valueFrom:
                secretKeyRef: {name: nextop-store, key: address}
            - {name: NEXTOP_TLS_CERT, value: /etc/nextop/tls/tls.crt}
            - {name: NEXTOP_TLS_KEY, value: /etc/nextop/tls/tls.key}
            - {name: NEXTOP_TOKENS, value: /etc/nextop/tokens/tokens.toml}
            # Goes on serving while the cluster takes the pod out of the service.
            - {name: NEXTOP_DRAIN_SECONDS, value: "10"}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: http, containerPort: 8051}
          # Ready needs the database and alive does not, so its outage restarts nothing.
          startupProbe:
            httpGet: {path: /healthz, port: http, scheme: HTTPS}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 90
          readinessProbe:
            httpGet: {path: /readyz, port: http, scheme: HTTPS}
            periodSeconds: 3
            timeoutSeconds: 3
            failureThreshold: 2
          livenessProbe:
            httpGet: {path: /healthz, port: http, scheme: HTTPS}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            requests: {cpu: 500m, memory: 512Mi}
            limits: {cpu: "2", memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tls, mountPath: /etc/nextop/tls, readOnly: true}
            - {name: tokens, mountPath: /etc/nextop/tokens, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tls
          secret: {secretName: nextop-tls, defaultMode: 288}  # 0440
        - name: tokens
          secret: {secretName: nextop-tokens, defaultMode: 288}
        - name: tmp
          emptyDir: {sizeLimit: 256Mi}
