name: Build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The executable needs a C library as new as the builder's, so it is built in Debian 12, whatever the runner.
          - os: ubuntu-24.04
            container: python:3.11-bookworm
            command: xvfb-run --auto-servernum dist/WaveShape/WaveShape
          - os: windows-latest
            command: dist/WaveShape/wsfapp.exe
          - os: macos-latest
            command: dist/WaveShape.app/Contents/MacOS/WaveShape
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        if: runner.os != 'Linux'
        with:
          python-version: "3.11"
      - name: Install a virtual screen
        if: runner.os == 'Linux'
        run: apt-get update && apt-get install --yes --no-install-recommends xvfb xauth
      - name: Install NSIS
        if: runner.os == 'Windows'
        run: choco install nsis --yes --no-progress
      - name: Build
        run: python packaging/bootstrap.py build
      - name: Self-test the executable
        run: ${{ matrix.command }} self-test --screenshot dist/self-test.png
      - name: Install, self-test the executable that has no console, and uninstall
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          function Invoke-ToEnd($program, $words) {
            $status = (Start-Process $program $words -Wait -PassThru).ExitCode
            if ($status) { throw "$program ended with status $status" }
          }
          $folder = "$env:LOCALAPPDATA\Programs\WaveShape"
          Invoke-ToEnd (Get-Item dist/WaveShape-*-setup.exe).FullName /S
          Invoke-ToEnd "$folder\WaveShape.exe" self-test
          Invoke-ToEnd "$folder\Uninstall.exe" /S
          if (Test-Path $folder) { throw "$folder was left behind" }
      - uses: actions/upload-artifact@v6
        with:
          name: WaveShape-${{ runner.os }}
          path: |
            dist/*.tar.gz
            dist/*.deb
            dist/*.exe
            dist/*.zip
            dist/self-test.png
      - name: Test the source
        run: python packaging/bootstrap.py test
