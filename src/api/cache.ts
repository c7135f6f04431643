export { directory, from, memory } from '../features/cache/options'
