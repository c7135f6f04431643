// Joins the features to the web platform. In the web build, this file takes the place of `runtime.ts`.

import type { Runtime } from '../client/client'
import { installedUploads, whenInstalled } from '../core/registry'
import { wantsCacheMode } from '../features/cache/mode'
import { wantsDebug } from '../features/debug/debug'
import { wantsDigest } from '../features/digest/digest'
import { wantsRetry } from '../features/retry/options'
import { tracing } from '../features/tracing/tracing'
import { fetchNetwork } from '../platform/web/network'
import { webPlatform } from '../platform/web/platform'

export const runtime: Runtime = {
  platform: webPlatform,
  connect: fetchNetwork,
  uploads: installedUploads,
  features: {
    retry: whenInstalled('retry', wantsRetry),
    digest: whenInstalled('digest', wantsDigest),
    cacheMode: whenInstalled('cacheMode', wantsCacheMode),
    requeue: whenInstalled('requeue'),
    renewal: whenInstalled('renewal'),
    tracing,
    debug: whenInstalled('debug', wantsDebug),
  },
}
