format: jb-book
root: book/index
parts:
  - caption: The paper
    chapters:
      - file: notebooks/01_introduction
      - file: notebooks/02_model
      - file: notebooks/03_em_amp
      - file: notebooks/04_gs_em_amp
      - file: notebooks/05_complexity
      - file: notebooks/06_oracle_bounds
      - file: notebooks/07_joint_crb
      - file: notebooks/08_results
        sections:
          - file: notebooks/figures/figure1
          - file: notebooks/figures/figure2
          - file: notebooks/figures/figure3
          - file: notebooks/figures/figure4
          - file: notebooks/figures/figure5
          - file: notebooks/figures/figure6
          - file: notebooks/figures/figure7
      - file: notebooks/09_conclusion
  - caption: Beyond the paper
    chapters:
      - file: notebooks/10_amendments
        sections:
          - file: notebooks/figures/figure_amendments
      - file: notebooks/11_gridless
        sections:
          - file: notebooks/figures/figure_winners
      - file: notebooks/12_ports
        sections:
          - file: notebooks/figures/figure_ports
      - file: notebooks/13_switching
        sections:
          - file: notebooks/figures/figure_switching
      - file: notebooks/14_frames
        sections:
          - file: notebooks/figures/figure_frames
      - file: notebooks/15_sizing
        sections:
          - file: notebooks/figures/figure_phases
      - file: notebooks/16_worth
        sections:
          - file: notebooks/figures/figure_rate
      - file: notebooks/17_lessons
  - caption: Other channels and hardware
    chapters:
      - file: notebooks/18_cities
        sections:
          - file: notebooks/figures/figure_cities
      - file: notebooks/19_hardware
        sections:
          - file: notebooks/figures/figure_hardware
      - file: notebooks/20_geometries
        sections:
          - file: notebooks/figures/figure_geometries
  - caption: How to
    chapters:
      - file: book/install
      - file: book/rerun
      - file: book/own_method
      - file: book/own_prior
      - file: book/own_data
      - file: book/snapshot
      - file: book/ofdm_capture
      - file: book/notes
  - caption: Reference
    chapters:
      - file: book/claims
      - file: book/errata
      - file: book/glossary
      - file: book/notation
      - file: book/equations
      - file: book/performance
      - file: book/limits
      - file: book/api
      - file: book/development
      - file: book/references
