// A request from JSON may ask for anything that a combinator can, so reading one installs all that code.

import { layOut } from '../core/body/lay-out'
import { upload } from '../core/body/upload'
import { install } from '../core/registry'
import { cacheMode } from '../features/cache/mode'
import { debug } from '../features/debug/debug'
import { digest } from '../features/digest/digest'
import { retry } from '../features/retry/retry'
import { fetchBody } from '../platform/web/fetch-body'
import { installIntegrity } from '../platform/web/integrity'
import * as json from '../toolkit/request-json/request-json'

export { toJson } from '../toolkit/request-json/request-json'

export const fromJson: typeof json.fromJson = (value) => {
  install({ layOut, upload, fetchBody, digest, retry: retry(), debug: debug() })
  install({ cacheMode: cacheMode({ hasCache: false }) })
  installIntegrity()
  return json.fromJson(value)
}
