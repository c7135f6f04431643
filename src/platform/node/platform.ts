// Node's own modules come from `process.getBuiltinModule` throughout this folder. An import would
// become a `require`, and a bundle in the form of an ES module has none.

import type { Platform } from '../../core/platform'
import { locate } from '../web/page'
import { isViaFetch } from '../web/via-fetch-switch'
import { clock } from './clock'
import { compression } from './compression/decompress'
import { hash, randomToken } from './crypto'
import { files } from './files/files'

const { AsyncResource } = process.getBuiltinModule('node:async_hooks')

export const nodePlatform: Platform = {
  clock,
  compression,
  randomToken,
  hash,
  captureContext: () => new AsyncResource('fp-useragent'),
  files,
  // A test of a page's code runs on Node, where jsdom stands in for the page.
  locate: (request) => (isViaFetch() ? locate(request) : request),
}
