// Node's own modules come from `process.getBuiltinModule` throughout this folder. An import would
// become a `require`, and a bundle in the form of an ES module has none.

import type { Platform } from '../../core/platform'
import { locate } from '../web/page'
import { isViaFetch, tracer } from '../web/switches'
import { clock } from './clock'
import { compression } from './compression/decompress'
import { hash, randomToken } from './crypto'
import { files } from './files/files'

const { channel } = process.getBuiltinModule('node:diagnostics_channel')
const { AsyncResource } = process.getBuiltinModule('node:async_hooks')

export const nodePlatform: Platform = {
  clock,
  compression,
  randomToken,
  hash,
  log: (stream, text) => process[stream].write(text),
  channels: {
    request: channel('fp-useragent:request'),
    response: channel('fp-useragent:response'),
    error: channel('fp-useragent:error'),
  },
  captureContext: () => new AsyncResource('fp-useragent'),
  tracer,
  files,
  // A test of a page's code runs on Node, where jsdom stands in for the page.
  locate: (request) => (isViaFetch() ? locate(request) : request),
}
