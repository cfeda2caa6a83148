name: capscope
description: Fail when a module or an npm dependency gains authority, and show why
branding:
  icon: shield
  color: blue

inputs:
  path:
    description: The project's folder
    default: .
  lock:
    description: The lock, from the project's folder. It must exist.
    default: capscope.lock
  policy:
    description: A policy that must exist, from the project's folder. Without it, capscope.toml is used if it is there.
    default: ''
  install:
    description: Install the dependencies with npm 12, running none of their code, if there is a package-lock.json and no node_modules
    default: 'true'
  upload:
    description: Upload the findings to code scanning, and the HTML report as an artifact
    default: 'true'
  binary:
    description: A capscope that is installed already. Without it, this action's own revision is built and cached.
    default: ''

runs:
  using: composite
  steps:
    - id: source
      if: inputs.binary == ''
      shell: bash
      run: '"$GITHUB_ACTION_PATH/action/build" key'
    - id: cache
      if: inputs.binary == ''
      uses: actions/cache@v6
      with:
        path: ${{ runner.temp }}/capscope
        key: capscope-${{ runner.os }}-${{ runner.arch }}-${{ steps.source.outputs.key }}
    - if: inputs.binary == '' && steps.cache.outputs.cache-hit != 'true'
      shell: bash
      run: '"$GITHUB_ACTION_PATH/action/build"'

    # npm 12 needs a recent Node.js. The job gets its own back after the gate.
    - id: job
      if: inputs.install == 'true'
      shell: bash
      run: node -p '"node=" + path.dirname(process.execPath)' >>"$GITHUB_OUTPUT" || true
    - if: inputs.install == 'true'
      uses: actions/setup-node@v7
      with:
        node-version: ^24.15.0
        package-manager-cache: false

    - uses: actions/cache/restore@v6
      with:
        path: ${{ runner.temp }}/capscope-cache
        key: capscope-cache-${{ runner.os }}-${{ inputs.path }}-${{ github.sha }}
        restore-keys: capscope-cache-${{ runner.os }}-${{ inputs.path }}-
    - id: gate
      shell: bash
      run: '"$GITHUB_ACTION_PATH/action/gate"'
      env:
        CAPSCOPE: ${{ inputs.binary || format('{0}/capscope/bin/capscope', runner.temp) }}
        CAPSCOPE_CACHE_DIR: ${{ runner.temp }}/capscope-cache
        CAPSCOPE_CACHE_MIB: '512'
        PROJECT: ${{ inputs.path }}
        LOCK: ${{ inputs.lock }}
        POLICY: ${{ inputs.policy }}
        INSTALL: ${{ inputs.install }}
        BASE: ${{ github.event.pull_request.base.sha }}
    # Some events, such as pull_request_target, work on a pull request's files and could write to the
    # cache of the default branch. A push writes only to that of its own branch.
    - if: ${{ !cancelled() && github.event_name == 'push' }}
      uses: actions/cache/save@v6
      with:
        path: ${{ runner.temp }}/capscope-cache
        key: capscope-cache-${{ runner.os }}-${{ inputs.path }}-${{ github.sha }}
    - if: ${{ always() && steps.job.outputs.node != '' }}
      shell: bash
      run: echo "$FOLDER" >>"$GITHUB_PATH"
      env:
        FOLDER: ${{ steps.job.outputs.node }}

    - if: ${{ !cancelled() && inputs.upload == 'true' && steps.gate.outputs.sarif != '' }}
      uses: github/codeql-action/upload-sarif@v4
      continue-on-error: true # Code scanning may be switched off.
      with:
        sarif_file: ${{ steps.gate.outputs.sarif }}
        category: capscope/${{ inputs.path }}
    - if: ${{ !cancelled() && inputs.upload == 'true' && steps.gate.outputs.report != '' }}
      uses: actions/upload-artifact@v7
      with:
        name: capscope-report-${{ steps.gate.outputs.name }}
        path: ${{ steps.gate.outputs.report }}
