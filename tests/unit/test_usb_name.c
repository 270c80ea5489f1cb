#include "shim/host/usb_name.h"
#include "tests/unit/support/unit.h"
#include "trace/bytes.h"

#include <stdlib.h>
#include <string.h>

static const struct {
    const char *device;
    int bus, address, interface;
} names[] = {
    {"usb:08e6/3437", -1, -1, -1},
    {"usb:08e6/3437:libudev:2:/dev/bus/usb/001/015", 1, 15, 2},
    {"usb:08e6/3437:libusb-1.0:3:9:1", 3, 9, 1},
    {"usb:08e6/3437:libusb:003:010", 3, 10, -1},
    {"usb:08e6/3437:libhal:/org/freedesktop/Hal/devices/usb_device_8e6_3437_noserial_if1", -1, -1,
     1},
};

static void each_form_gives_its_numbers(void **state)
{
    struct usb_name name;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        assert_true(usb_name_parse(names[i].device, &name));
        assert_int_equal(name.vendor << 16 | name.product, 0x08E63437);
        assert_int_equal(name.bus, names[i].bus);
        assert_int_equal(name.address, names[i].address);
        assert_int_equal(name.interface, names[i].interface);
    }
    assert_false(usb_name_parse(NULL, &name));
    assert_false(usb_name_parse("/dev/ttyS0", &name));
    assert_false(usb_name_parse("usb:08e6/34370", &name));
}

static void a_damaged_name_gives_nothing_outside_itself(void **state)
{
    uint64_t seed = 1;
    struct usb_name name;

    (void)state;
    for (unsigned round = 0; round < 20000; round++) {
        const char *whole = names[round % COUNT_OF(names)].device;
        const uint32_t size = 1 + random_below(&seed, (uint32_t)strlen(whole));
        char *device = strndup(whole, size);
        assert_non_null(device);
        device[random_below(&seed, size)] = (char)(1 + random_below(&seed, 255));
        if (usb_name_parse(device, &name)) {
            assert_true(name.vendor <= UINT16_MAX && name.product <= UINT16_MAX);
            assert_true(name.place > device && name.place <= device + size);
            assert_true(!name.node || (name.node > name.place && name.node <= device + size));
        }
        free(device);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_form_gives_its_numbers),
        cmocka_unit_test(a_damaged_name_gives_nothing_outside_itself),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
