site_name: pcgkit
site_description: Segment heart-sound recordings, measure every beat and screen for murmurs.
copyright: A research tool, not a medical device. MIT licence.
exclude_docs: "*.py*"
hooks: [docs/root_pages.py]
validation:
  anchors: warn
  omitted_files: warn

theme:
  name: material
  font: false # The manual loads nothing from the internet.
  features: [content.code.copy, navigation.sections]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            heading_level: 3
            members_order: source
            separate_signature: true
            show_root_heading: true
            show_source: false

nav:
  - Start: README.md
  - Guides:
      - Analyse a recording: analyze.md
      - Many recordings: batch.md
      - Trends and comparisons: trend.md
      - Reports and plots: report.md
      - Correct and fine-tune: tutorial.md
      - Study your own diagnoses: classifiers.md
      - Live audio: live.md
      - In a phone's browser: phone.md
      - Score a method: evaluation.md
  - How good it is:
      - Accuracy: accuracy.md
      - Speed: speed.md
      - Model card: model-card.md
  - Reference:
      - Commands: cli.md
      - Python API: api.md
      - Files and manifests: files.md
      - Labels: labels.md
      - Results: results.md
      - The beat table: beats.md
      - Rhythm: rhythm.md
      - Timing and the ECG: timing.md
      - Murmurs and verdicts: screening.md
      - Extra sounds: findings.md
      - Features: features.md
      - Codes: codes.md
      - The viewer: viewer.md
      - Training: training.md
      - On a device: device.md
      - Collections: collections.md
  - Papers:
      - Claims and results: papers/index.md
      - Springer, LR-HSMM: papers/springer.md
      - Renna, U-Net: papers/renna.md
      - Wang, TFAN: papers/wang.md
      - Vrbancic, raw-audio CNN: papers/vrbancic.md
      - Deperlioglu, image CNN: papers/deperlioglu.md
  - Project:
      - Changelog: CHANGELOG.md
      - Contributing: CONTRIBUTING.md
      - Architecture: architecture.md
      - Credits: credits.md
