// In the web build, a combinator installs the code that it asks for. The marks tell a bundler to drop
// both if the program does not import the combinator.

import { layOut } from '../core/body/lay-out'
import { upload } from '../core/body/upload'
import { install, type Installable } from '../core/registry'
import { cacheMode, withCacheMode as setCacheMode } from '../features/cache/mode'
import { debug, withDebug as setDebug } from '../features/debug/debug'
import {
  digest,
  withAnyAuth as setAnyAuth,
  withDigestAuth as setDigestAuth,
} from '../features/digest/digest'
import { withRetry as setRetry } from '../features/retry/options'
import { retry } from '../features/retry/retry'
import * as body from '../message/body/with-body'
import * as message from '../message/request/with-message'
import * as settings from '../message/request/with-settings'
import { fetchBody } from '../platform/web/fetch-body'
import { installIntegrity } from '../platform/web/integrity'

export * from '../message/body/with-body'
export * from '../message/request/with-message'
export * from '../message/request/with-proxy-options'
export * from '../message/request/with-settings'

const bringing = <C>(parts: Installable, combinator: C): C => {
  install(parts)
  return combinator
}

export const withForm = /* @__PURE__ */ bringing({ layOut }, body.withForm)
export const withFormAs = /* @__PURE__ */ bringing({ layOut }, body.withFormAs)
export const withBytes = /* @__PURE__ */ bringing({ layOut, upload, fetchBody }, body.withBytes)
export const withMultipart = /* @__PURE__ */ bringing(
  { layOut, upload, fetchBody },
  body.withMultipart,
)
export const withParts = /* @__PURE__ */ bringing({ layOut, upload, fetchBody }, body.withParts)
export const withFile = /* @__PURE__ */ bringing({ layOut }, body.withFile)
export const withStream = /* @__PURE__ */ bringing({ layOut, upload, fetchBody }, body.withStream)
export const withProgress = /* @__PURE__ */ bringing({ upload, fetchBody }, settings.withProgress)
export const withoutHeader = /* @__PURE__ */ bringing({ upload, fetchBody }, message.withoutHeader)

export const withCacheMode = /* @__PURE__ */ bringing(
  { cacheMode: /* @__PURE__ */ cacheMode({ hasCache: false }) },
  setCacheMode,
)
export const withDebug = /* @__PURE__ */ bringing({ debug: /* @__PURE__ */ debug() }, setDebug)
export const withDigestAuth = /* @__PURE__ */ bringing({ digest }, setDigestAuth)
export const withAnyAuth = /* @__PURE__ */ bringing({ digest }, setAnyAuth)
export const withRetry = /* @__PURE__ */ bringing({ retry: /* @__PURE__ */ retry() }, setRetry)

export const withFetchOptions: typeof settings.withFetchOptions = /* @__PURE__ */ (() => {
  installIntegrity()
  return settings.withFetchOptions
})()
