/**
 * For the set-up file of a test run. Once it is imported, every client that would use sockets sends
 * through the global `fetch`, where msw and nock can see it.
 *
 * @module fp-useragent/via-fetch
 */

import { turnOnViaFetch } from './platform/web/via-fetch-switch'

turnOnViaFetch()
