# A base: docs/deploy.md shows the secrets that it needs, and an overlay that names your image.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - deployment.yaml
  - service.yaml
  - disruption-budget.yaml

labels:
  - pairs: {app.kubernetes.io/name: nextop}
    includeSelectors: true

images:
  - {name: nextop, newTag: 0.1.0}
