// Some dependencies of msw are ES modules alone, which jest cannot require before Node 24.9.

const { transformSync } = require('esbuild')

exports.process = (source) => ({ code: transformSync(source, { format: 'cjs' }).code })
