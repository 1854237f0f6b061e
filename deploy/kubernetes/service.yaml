apiVersion: v1
kind: Service
metadata:
  name: nextop
spec:
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
    - {name: https, port: 8051, targetPort: http}
